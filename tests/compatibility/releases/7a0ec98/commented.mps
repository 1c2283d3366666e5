* longstep: large bounds are finite
* longstep: the last column is the objective constant
* longstep: the model has no name
NAME          UNNAMED FREE
ROWS
 N  OBJ
 G  R0
 G  R1
COLUMNS
    C0  OBJ  1
    C0  R0  1
    C1  OBJ  -0.3333333333333333
    C1  R0  1
    C1  R1  0.001
    C2  OBJ  2
    C2  R1  7
    objective_constant  OBJ  -7
RHS
    RHS  R0  1
    RHS  R1  -0.1
RANGES
    RNG  R0  3
    RNG  R1  0.4
* longstep: the exact upper bound is 0.3
BOUNDS
 UP BND  C0 1e+25
 MI BND  C1
 UP BND  C1 5
 FX BND  C2 -2
 FX BND  objective_constant 1
ENDATA
