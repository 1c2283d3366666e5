NAME        dye
OBJSENSE
  MAX
ROWS
 N  OBJ     
 L  vat     
 L  mix     
 E  link    
 G  floor   
COLUMNS
    indigo    OBJ       3
    indigo    vat       1
    indigo    mix       1
    e1        OBJ       2
    e1        vat       1
    e1        mix       -1
    e1        link      1
    balance   OBJ       -1
    balance   vat       1
    balance   floor     1
    stock     OBJ       0.5
    stock     link      1
    stock     floor     -1
RHS
    RHS_V     OBJ       -7
    RHS_V     vat       10
    RHS_V     mix       4
    RHS_V     link      2
    RHS_V     floor     -5
RANGES
    RANGE     mix       3
BOUNDS
 UP BOUND     indigo    6
 LO BOUND     e1        -2
 FR BOUND     balance 
 MI BOUND     stock   
 UP BOUND     stock     -1
ENDATA
