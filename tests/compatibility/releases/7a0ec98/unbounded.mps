* longstep: the model has no name
NAME          UNNAMED FREE
ROWS
 N  OBJ
 G  R0
COLUMNS
    C0  OBJ  -1
    C0  R0  1
    C1  OBJ  -1
    C1  R0  -1
RHS
RANGES
    RNG  R0  1
ENDATA
