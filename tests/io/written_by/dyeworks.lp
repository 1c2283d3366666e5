\ The model that every file of this folder holds, with or without its constant.
Maximize
 worth: 3 indigo + 2 e1 - balance + 0.5 stock + 7
Subject To
 vat: indigo + e1 + balance <= 10
 mix: 1 <= indigo - e1 <= 4
 link: e1 + stock = 2
 floor: balance - stock >= -5
Bounds
 indigo <= 6
 e1 >= -2
 balance free
 -inf <= stock <= -1
End
