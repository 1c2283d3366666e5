Model status
Unbounded

# Primal solution values
Feasible
Objective -inf
# Columns 2
C0 1
C1 0
# Rows 1
R0 1

# Dual solution values
Infeasible
# Columns 2
C0 -1
C1 -1
# Rows 1
R0 0

# Basis
HiGHS_basis_file v2
None

# Primal ray
# Columns 2
C0 1
C1 1
