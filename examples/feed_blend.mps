* Blend 1000 kg of poultry feed at least cost. Nutrients are in kg, energy in GJ.
* RANGES gives CALCIUM an upper limit as well: between 9 and 11 kg.
NAME          FEEDBLEND
ROWS
 N  COST
 E  WEIGHT
 G  PROTEIN
 G  ENERGY
 L  FIBRE
 G  CALCIUM
 G  LYSINE
COLUMNS
    MAIZE     COST              0.21   WEIGHT               1
    MAIZE     PROTEIN          0.085   ENERGY           0.014
    MAIZE     FIBRE            0.022   CALCIUM         0.0002
    MAIZE     LYSINE          0.0025
    WHEAT     COST              0.20   WEIGHT               1
    WHEAT     PROTEIN          0.115   ENERGY           0.013
    WHEAT     FIBRE            0.026   CALCIUM         0.0005
    WHEAT     LYSINE          0.0032
    SOYMEAL   COST              0.44   WEIGHT               1
    SOYMEAL   PROTEIN           0.46   ENERGY          0.0098
    SOYMEAL   FIBRE            0.055   CALCIUM          0.003
    SOYMEAL   LYSINE           0.028
    RAPEMEAL  COST              0.29   WEIGHT               1
    RAPEMEAL  PROTEIN           0.34   ENERGY          0.0075
    RAPEMEAL  FIBRE             0.12   CALCIUM          0.007
    RAPEMEAL  LYSINE           0.018
    FISHMEAL  COST              1.35   WEIGHT               1
    FISHMEAL  PROTEIN           0.65   ENERGY          0.0125
    FISHMEAL  CALCIUM           0.05   LYSINE           0.049
    OIL       COST              0.95   WEIGHT               1
    OIL       ENERGY           0.036
    CHALK     COST              0.05   WEIGHT               1
    CHALK     CALCIUM           0.38
RHS
    RHS       WEIGHT            1000   PROTEIN            205
    RHS       ENERGY            12.7   FIBRE               38
    RHS       CALCIUM              9   LYSINE              11
RANGES
    RNG       CALCIUM              2
BOUNDS
 UP BND       WHEAT              400
 UP BND       RAPEMEAL           100
 UP BND       FISHMEAL            40
 UP BND       OIL                 50
ENDATA
