NAME 
OBJSENSE
    MAX
ROWS
 N  obj
 L  r0
 G  r1
COLUMNS
    x         obj       1
    x         r0        1
    x         r1        1
    y         obj       0
    y         r0        -1
    y         r1        1
RHS
    RHS       r0        1
    RHS       r1        2
RANGES
BOUNDS
ENDATA
