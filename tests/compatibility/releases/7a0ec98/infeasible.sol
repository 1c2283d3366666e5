Model status
Infeasible

# Primal solution values
Infeasible
Objective nan
# Columns 2
doors 0
windows 0
# Rows 3
labour 0
steel 0
größe 0

# Dual solution values
Infeasible
# Columns 2
doors 1
windows 1
# Rows 3
labour 0
steel 0
größe 0

# Basis
HiGHS_basis_file v2
None

# Dual ray
# Rows 3
labour 1
steel -1
größe 0
