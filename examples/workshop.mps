* A workshop makes doors and windows in three plants of limited capacity.
* The most profit is 36, from 2 doors and 6 windows.
NAME          workshop
OBJSENSE
    MAX
ROWS
 N  profit
 L  frames
 L  sashes
 L  assembly
COLUMNS
    doors     profit               3   frames               1
    doors     assembly             3
    windows   profit               5   sashes               2
    windows   assembly             2
RHS
    RHS       frames               4   sashes              12
    RHS       assembly            18
ENDATA
