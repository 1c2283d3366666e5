* longstep: the model has no name
NAME          UNNAMED FREE
ROWS
 N  OBJ
 G  labour
 L  steel
 G  größe
COLUMNS
    doors  OBJ  1
    doors  labour  1
    doors  steel  1
    doors  größe  1
    windows  OBJ  1
    windows  labour  1
    windows  steel  2
    windows  größe  -1
RHS
    RHS  labour  3
    RHS  steel  2
    RHS  größe  -5
RANGES
    RNG  größe  10
ENDATA
