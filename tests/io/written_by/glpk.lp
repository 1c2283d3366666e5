\* Problem: dyeworks *\

Minimize
 worth: - 3 indigo - 2 e1 + balance - 0.5 stock

Subject To
 vat: + indigo + e1 + balance <= 10
 mix: + indigo - e1 - ~r_3 = 1
 link: + e1 + stock = 2
 flo: + balance - stock >= -5
 rest: + idle(~1) + idle(0) <= 1

Bounds
 0 <= ~r_3 <= 3
 0 <= indigo <= 6
 e1 >= -2
 balance free
 -Inf <= stock <= -1

End
