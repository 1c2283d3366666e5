Minimize
 obj: - 1 C0 - 1 C1
Subject To
 R0: + 1 C0 - 1 C1 >= 0
\ longstep: the upper side of the row before
 R0_upper: + 1 C0 - 1 C1 <= 1
Bounds
End
