* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME dyeworks
OBJSENSE
 MAX
ROWS
 N  o
 L  c_u_vat_
 G  r_l_mix_
 L  r_u_mix_
 E  c_e_link_
 G  c_l_floor_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     indigo o 3
     indigo c_u_vat_ 1
     indigo r_l_mix_ 1
     indigo r_u_mix_ 1
     e1 o 2
     e1 c_u_vat_ 1
     e1 r_l_mix_ -1
     e1 r_u_mix_ -1
     e1 c_e_link_ 1
     balance o -1
     balance c_u_vat_ 1
     balance c_l_floor_ 1
     stock o 0.5
     stock c_e_link_ 1
     stock c_l_floor_ -1
     ONE_VAR_CONSTANT o 7
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS c_u_vat_ 10
     RHS r_l_mix_ 1
     RHS r_u_mix_ 4
     RHS c_e_link_ 2
     RHS c_l_floor_ -5
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LO BOUND indigo 0
 UP BOUND indigo 6
 LO BOUND e1 -2
 FR BOUND balance
 MI BOUND stock
 UP BOUND stock -1
ENDATA
