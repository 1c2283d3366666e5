\* dyeworks *\
Maximize
OBJ: - balance + 2 e1 + 3 indigo + 0.5 stock
Subject To
floor: balance - stock >= -5
link: e1 + stock = 2
mix_high: - e1 + indigo <= 4
mix_low: - e1 + indigo >= 1
vat: balance + e1 + indigo <= 10
Bounds
 balance free
 -2 <= e1
 indigo <= 6
 -inf <= stock <= -1
End
