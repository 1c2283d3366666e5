max

obj:

+3.0 indigo#0
+2.0 e1#1
-1.0 balance#2
+0.5 stock#3


s.t.

vat#0:
+1.0 indigo#0
+1.0 e1#1
+1.0 balance#2
<= 10.0
mix_low#1:
+1.0 indigo#0
-1.0 e1#1
>= 1.0
mix_high#2:
+1.0 indigo#0
-1.0 e1#1
<= 4.0
link#3:
+1.0 e1#1
+1.0 stock#3
= 2.0
floor#4:
+1.0 balance#2
-1.0 stock#3
>= -5.0


bounds

+0.0 <=  indigo#0 <= +6.0
-2.0 <=  e1#1 <= +inf
-inf <=  balance#2 <= +inf
-inf <=  stock#3 <= -1.0
end
