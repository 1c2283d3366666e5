"""longstep inside modelling tools: one module for each of `cvxpy`, `pulp`, `pyomo`, `linopy` and `pypsa`.

What a module lists in `__all__` is public. Each needs the extra of the same name.
"""
