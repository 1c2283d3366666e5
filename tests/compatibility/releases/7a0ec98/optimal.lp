\ Problem name: plant
\ longstep: the last column is the objective constant
Maximize
 obj: + 3 doors + 5 windows + 0.1 objective_constant
Subject To
 labour: + 1 doors <= 4
 steel: + 2 windows <= 12
 grou00dfe: + 3 doors + 2 windows <= 18
Bounds
 objective_constant = 1
End
