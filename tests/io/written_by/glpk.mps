* Problem:    dyeworks
* Class:      LP
* Rows:       6
* Columns:    6
* Non-zeros:  15
* Format:     Free MPS
*
NAME dyeworks
ROWS
 N worth
 L vat
 E mix
 E link
 G flo
 L rest
COLUMNS
 indigo worth -3 vat 1
 indigo mix 1
 e1 worth -2 vat 1
 e1 mix -1 link 1
 balance worth 1 vat 1
 balance flo 1
 stock worth -0.5 link 1
 stock flo -1
 idle[-1] rest 1
 idle[0] rest 1
RHS
 RHS1 vat 10 mix 1
 RHS1 link 2 flo -5
 RHS1 rest 1
RANGES
 RNG1 mix 3
BOUNDS
 UP BND1 indigo 6
 LO BND1 e1 -2
 FR BND1 balance
 MI BND1 stock
 UP BND1 stock -1
ENDATA
