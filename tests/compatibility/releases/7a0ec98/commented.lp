\ longstep: large bounds are finite
\ longstep: the last column is the objective constant
Minimize
 obj: + 1 C0 - 0.3333333333333333 C1 + 2 C2 - 7 objective_constant
Subject To
 R0: + 1 C0 + 1 C1 >= 1
\ longstep: the upper side of the row before
 R0_upper: + 1 C0 + 1 C1 <= 4
 R1: + 0.001 C1 + 7 C2 >= -0.1
\ longstep: the upper side of the row before
 R1_upper: + 0.001 C1 + 7 C2 <= 0.3
Bounds
 0 <= C0 <= 1e+25
 -inf <= C1 <= 5
 C2 = -2
 objective_constant = 1
End
