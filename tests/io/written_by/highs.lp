\ File written by HiGHS .lp file handler
max
 obj: +3 indigo +2 e1 -1 balance +0.5 stock  +7
st
 vat: +1 indigo +1 e1 +1 balance <= +10
 mixlo: +1 indigo -1 e1 >= +1
 mixup: +1 indigo -1 e1 <= +4
 link: +1 e1 +1 stock = +2
 floor: +1 balance -1 stock >= -5
bounds
 indigo <= 6
 -2 <= e1
 balance free
 -inf <= stock <= -1
end
