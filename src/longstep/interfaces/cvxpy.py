"""CVXPY: `problem.solve(solver=Longstep())`."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from ..basis import Basis
from ..common.arrays import Vector
from ..common.version import __version__
from ..options import Options
from ..problem import Problem
from ..result import Result, Status
from ..simplex import Simplex
from . import _solving
from ._shared import needs, refusal

with needs("cvxpy"):
    from cvxpy import settings
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import utilities
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

__all__ = ["Longstep"]

_STATUS = {
    Status.optimal: settings.OPTIMAL,
    Status.infeasible: settings.INFEASIBLE,
    Status.unbounded: settings.UNBOUNDED,
    Status.inaccurate: settings.OPTIMAL_INACCURATE,
    Status.iteration_limit: settings.USER_LIMIT,
    Status.time_limit: settings.USER_LIMIT,
    Status.interrupted: settings.USER_LIMIT,
    Status.numerical_error: settings.SOLVER_ERROR,
}


class Longstep(ConicSolver):
    """Takes the options of `longstep.solve`; keywords of `problem.solve` override them.

    When the parameters have changed, a solve starts from the optimum before it, unless `warm_start` is False.
    After a solve, `problem.solver_stats.extra_stats` is the `longstep.Result` of CVXPY's canonical form.
    """

    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        Options.from_keywords(options)
        self._options = options

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a compiled problem, and with it the first solver, as long as it is given an equal one."""
        return isinstance(other, Longstep) and type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "LONGSTEP"

    def import_solver(self) -> None:
        """The solver came with this module."""

    def cite(self, data: Any) -> str:
        title = "longstep: an interior-point solver for large sparse linear programs"
        return f"@misc{{longstep,\n  title = {{{title}}},\n  note = {{Version {__version__}}}\n}}"

    def can_solve(self, problem_form: Any) -> bool:
        # CVXPY's own message gives no reason, and it has no other solver to try once it is handed an instance.
        if not super().can_solve(problem_form):
            found = "integer variables" if problem_form.is_mixed_integer() else "quadratic or other nonlinear terms"
            raise SolverError(refusal(found))
        return True

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Result, float]:
        # CVXPY's form is A x + s = b, with s = 0 in the first rows and s ≥ 0 in the rest.
        upper = data[settings.B]
        lower = np.where(np.arange(len(upper)) < data[self.DIMS].zero, upper, -np.inf)
        problem = Problem(
            data[settings.C], data[settings.A], lower, upper, data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS]
        )
        options = {"verbose": verbose, **self._options, **solver_opts}
        options.pop("use_quad_obj", None)  # CVXPY's own keyword, which it leaves among the solver's
        start = time.perf_counter()
        cache = {} if solver_cache is None else solver_cache
        checked = Options.from_keywords(options)
        if warm_start and self.name() in cache and _allows_warm_start(checked):
            deadline = start + (math.inf if checked.time_limit is None else checked.time_limit)
            earlier, optimum = cache[self.name()]
            options["start"] = _warm_start(problem, earlier, optimum, deadline)
            if checked.time_limit is not None:
                options["time_limit"] = max(deadline - time.perf_counter(), 0.0)
        result = _solving.solve(problem, options)
        if result.status == Status.optimal:
            cache[self.name()] = problem, result
        return result, time.perf_counter() - start

    def invert(self, solution: tuple[Result, float], inverse_data: Any) -> Solution:
        result, seconds = solution
        status = _STATUS[result.status]
        steps = result.iterations + result.pivots
        stats = {settings.SOLVE_TIME: seconds, settings.NUM_ITERS: steps, settings.EXTRA_STATS: result}
        if status not in settings.SOLUTION_PRESENT:
            proof = None if result.dual_ray is None else self._duals(result.dual_ray, inverse_data)
            return failure_solution(status, stats, proof)
        objective = result.objective + inverse_data[settings.OFFSET]
        values = {inverse_data[self.VAR_ID]: result.x.copy()}
        return Solution(status, objective, values, self._duals(result.row_duals, inverse_data), stats)

    def _duals(self, multipliers: Vector, inverse_data: Any) -> Any:
        """CVXPY's Lagrangian adds y·(A x − b), so its duals are minus ours."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(0.0 - multipliers, utilities.extract_dual_value, constraints)


def _allows_warm_start(options: Options) -> bool:
    """CVXPY asks for a warm start by default, so options that speak of the interior method overrule it."""
    return options.races or (options.method == "simplex" and options.start is None)


def _warm_start(problem: Problem, earlier: Problem, optimum: Result, deadline: float) -> Basis | None:
    """The first optimum is crossed over only now, so that a problem that is solved once does not pay for it."""
    if problem.A.shape != earlier.A.shape:
        return None
    if optimum.basis is not None or _same_numbers(problem, earlier):
        return optimum.basis
    engine = Simplex(earlier)
    engine.cross_over(optimum.x, optimum.row_duals, optimum.reduced_costs, lambda _: time.perf_counter() >= deadline)
    return Basis(*engine.basis())


def _same_numbers(one: Problem, other: Problem) -> bool:
    vectors = "c", "row_lower", "row_upper", "col_lower", "col_upper"
    same_vectors = all(np.array_equal(getattr(one, name), getattr(other, name)) for name in vectors)
    return same_vectors and not (one.A != other.A).nnz
