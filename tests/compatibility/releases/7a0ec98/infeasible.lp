Minimize
 obj: + 1 doors + 1 windows
Subject To
 labour: + 1 doors + 1 windows >= 3
 steel: + 1 doors + 2 windows <= 2
 grou00dfe: + 1 doors - 1 windows >= -5
\ longstep: the upper side of the row before
 grou00dfe_upper: + 1 doors - 1 windows <= 5
Bounds
End
