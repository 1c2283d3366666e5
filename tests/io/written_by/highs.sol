Model status
Optimal

# Primal solution values
Feasible
Objective 41.5
# Columns 4
indigo 6
e1 5
balance -8
stock -3
# Rows 4
vat 3
mix 1
link 2
floor -5

# Dual solution values
Feasible
# Columns 4
indigo 5.5
e1 0
balance 0
stock 0
# Rows 4
vat 0
mix -2.5
link -0.5
floor -1

# Basis
HiGHS_basis_file v2
Valid
# Columns 4
indigo 2
e1 1
balance 1
stock 1
# Rows 4
vat 1
mix 0
link 0
floor 0
