* longstep: the last column is the objective constant
NAME          plant FREE
OBJSENSE
    MAX
ROWS
 N  OBJ
 L  labour
 L  steel
 L  größe
COLUMNS
    doors  OBJ  3
    doors  labour  1
    doors  größe  3
    windows  OBJ  5
    windows  steel  2
    windows  größe  2
    objective_constant  OBJ  0.1
RHS
    RHS  labour  4
    RHS  steel  12
    RHS  größe  18
BOUNDS
 FX BND  objective_constant 1
ENDATA
