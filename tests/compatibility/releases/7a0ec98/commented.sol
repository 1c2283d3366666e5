Model status
Infeasible

# Primal solution values
Infeasible
Objective nan
# Columns 3
C0 0
C1 0
C2 -2
# Rows 2
R0 0
R1 -14

# Dual solution values
Infeasible
# Columns 3
C0 1
C1 -0.3333333333333333
C2 2
# Rows 2
R0 0
R1 0

# Basis
HiGHS_basis_file v2
None

# Dual ray
# Rows 2
R0 0
R1 1
