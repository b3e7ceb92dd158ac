NAME          reducible
 XU x0        r0
 XU x3        r1
 XL x5        r2
 XL x9        r3
 XL x13       r5
 XL x15       r6
 XL x18       r7
 UL x22       _dummy_
 XL x26       r8
 XU x29       r9
 XL x32       r10
 XL x37       r11
ENDATA
