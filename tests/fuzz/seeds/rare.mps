* longstep: large bounds are finite
* Non-zeros: 9
OBJNAME
    second
NAME          rare
ROWS
 N  first
 N  second
 G  é à
 L  a_name_of_more_than_eight_bytes
 E  RHS
COLUMNS
    x         é à                  1   RHS                  2
              second           1e-30
    y         RHS       0.12345678901234567
    x  a_name_of_more_than_eight_bytes  1.00000000000000000000001
RANGES
    RNG       é à                0.4
* longstep: the exact upper bound is 0.30000000000000004
    RNG       first                1
RHS
    RHS       é à               -0.1   second               4
    OTHER     RHS               1e25
BOUNDS
 FR x
 UP x 4
 UP y -1
QUADOBJ
OBJSENSE MAX
ENDATA
trailing text
