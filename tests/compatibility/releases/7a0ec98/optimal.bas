NAME          plant FREE
* longstep: size 3 x 2
 XU doors     steel
 XU windows   größe
ENDATA
