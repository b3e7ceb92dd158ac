NAME 
ROWS
 N  obj
 G  r0
 L  r1
COLUMNS
    x         obj       1
    x         r0        1
    x         r1        1
    y         obj       0
    y         r0        1
    y         r1        1
RHS
    RHS       r0        3
    RHS       r1        2
RANGES
BOUNDS
ENDATA
