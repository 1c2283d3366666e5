\* Source Pyomo model name=dyeworks *\

max 
o:
+7 ONE_VAR_CONSTANT
+3 indigo
+2 e1
-1 balance
+0.5 stock

s.t.

c_u_vat_:
+1 indigo
+1 e1
+1 balance
<= 10

r_l_mix_:
+1 indigo
-1 e1
>= 1

r_u_mix_:
+1 indigo
-1 e1
<= 4

c_e_link_:
+1 e1
+1 stock
= 2

c_l_floor_:
+1 balance
-1 stock
>= -5

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= indigo <= 6
   -2 <= e1 <= +inf
   -inf <= balance <= +inf
   -inf <= stock <= -1
end
