*SENSE:Maximize
NAME          dyeworks
ROWS
 N  OBJ
 L  vat
 G  mix_low
 L  mix_high
 E  link
 G  floor
COLUMNS
    balance   vat        1.000000000000e+00
    balance   floor      1.000000000000e+00
    balance   OBJ       -1.000000000000e+00
    e1        vat        1.000000000000e+00
    e1        mix_low   -1.000000000000e+00
    e1        mix_high  -1.000000000000e+00
    e1        link       1.000000000000e+00
    e1        OBJ        2.000000000000e+00
    indigo    vat        1.000000000000e+00
    indigo    mix_low    1.000000000000e+00
    indigo    mix_high   1.000000000000e+00
    indigo    OBJ        3.000000000000e+00
    stock     link       1.000000000000e+00
    stock     floor     -1.000000000000e+00
    stock     OBJ        5.000000000000e-01
RHS
    RHS       vat        1.000000000000e+01
    RHS       mix_low    1.000000000000e+00
    RHS       mix_high   4.000000000000e+00
    RHS       link       2.000000000000e+00
    RHS       floor     -5.000000000000e+00
BOUNDS
 FR BND       balance 
 LO BND       e1        -2.000000000000e+00
 UP BND       indigo     6.000000000000e+00
 MI BND       stock   
 UP BND       stock     -1.000000000000e+00
ENDATA
