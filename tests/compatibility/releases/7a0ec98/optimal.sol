Model status
Optimal

# Primal solution values
Feasible
Objective 36.1
# Columns 2
doors 2
windows 6
# Rows 3
labour 2
steel 12
größe 18

# Dual solution values
Feasible
# Columns 2
doors 0
windows 0
# Rows 3
labour 0
steel 1.5
größe 1

# Basis
HiGHS_basis_file v2
Valid
# Columns 2
doors 1
windows 1
# Rows 3
labour 1
steel 2
größe 2
