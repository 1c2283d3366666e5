NAME        
OBJSENSE
  MAX
ROWS
 N  Obj     
 L  c0      
 G  c1      
 L  c2      
 E  c3      
 G  c4      
COLUMNS
    x0        Obj       3
    x0        c0        1
    x0        c1        1
    x0        c2        1
    x1        Obj       2
    x1        c0        1
    x1        c1        -1
    x1        c2        -1
    x1        c3        1
    x2        Obj       -1
    x2        c0        1
    x2        c4        1
    x3        Obj       0.5
    x3        c3        1
    x3        c4        -1
RHS
    RHS_V     c0        10
    RHS_V     c1        1
    RHS_V     c2        4
    RHS_V     c3        2
    RHS_V     c4        -5
BOUNDS
 UP BOUND     x0        6
 LO BOUND     x1        -2
 FR BOUND     x2      
 MI BOUND     x3      
 UP BOUND     x3        -1
ENDATA
