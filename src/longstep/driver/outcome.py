"""From the evidence to a status, and to a Result in the user's terms."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Vector
from ..linalg import residual
from ..problem import Problem
from ..proof import explanation
from ..proof.evidence import Evidence
from ..proof.rays import has_crossed_bounds
from ..result import Cause, Result, Status
from .control import Control, Halt
from .pivot_records import answer_record

VERDICTS = Status.optimal, Status.infeasible, Status.unbounded


def outcome(problem: Problem, evidence: Evidence, control: Control, halt: Halt | None, needs_basis: bool) -> Result:
    """A limit that cuts short the search for a conflict leaves an optimum unconfirmed."""
    verdict = None if halt and evidence.may_be_infeasible else _verdict(evidence)
    if verdict and verdict[0] is Status.optimal and needs_basis and evidence.basis is None:
        status, message = halt.status if halt else Status.inaccurate, "the point is optimal, but no basis was reached"
    else:
        status, message = verdict or ((halt.status, str(halt)) if halt else _no_verdict(evidence))
    return _result(problem, evidence, control, status, message)


def _verdict(evidence: Evidence) -> tuple[Status, str] | None:
    if evidence.solution is None and has_crossed_bounds(evidence.problem):
        problem = evidence.problem
        count = (problem.row_lower > problem.row_upper).sum() + (problem.col_lower > problem.col_upper).sum()
        others = f", here and in {count - 1:,} more" if count > 1 else ""
        return Status.infeasible, f"a lower bound lies above its upper bound{others}"
    if evidence.dual_ray is not None:
        caveat = "" if evidence.conflict_is_irreducible else "; the conflict may not be irreducible"
        return Status.infeasible, f"a Farkas ray proves that no point meets the rows and bounds{caveat}"
    if evidence.optimal:
        assert evidence.examination is not None
        return Status.optimal, optimum_message(evidence.examination.errors, evidence.gap != evidence.tol)
    if evidence.primal_ray is not None and evidence.feasible_point is not None:
        return Status.unbounded, "the objective improves without end along a ray from a feasible point"
    return None


def optimum_message(errors: dict[str, float], states_gap: bool = False) -> str:
    if not states_gap:
        return f"verified on the original model to {max(errors.values()):.0e}"
    others = {name: error for name, error in errors.items() if name not in ("gap", "dual bound")}
    return f"{optimum_message(others)}, with a relative gap of {errors['gap']:.1e}"


def _no_verdict(evidence: Evidence) -> tuple[Status, str]:
    if evidence.primal_ray is not None:
        return Status.numerical_error, "there is an improving ray, but feasibility could not be settled"
    if evidence.nearly_optimal and evidence.error <= evidence.tol:
        return Status.inaccurate, "the best point is within the tolerance, but the method could not confirm it"
    status = Status.inaccurate if evidence.nearly_optimal else Status.numerical_error
    return status, f"every method stalled; the best point has an error of {evidence.error:.0e}"


def _nearest_zero(problem: Problem) -> Vector:
    return np.minimum(np.maximum(problem.col_lower, 0.0), problem.col_upper)


def _activity(evidence: Evidence, x: Vector) -> Vector:
    matrix = evidence.measurer.data.matrix
    return 0.0 - residual(matrix, np.zeros(matrix.rows), x)


def _result(problem: Problem, evidence: Evidence, control: Control, status: Status, message: str) -> Result:
    sense = -1.0 if problem.maximize else 1.0
    x, y, z = evidence.solution or (_nearest_zero(problem), np.zeros(len(problem.row_lower)), sense * problem.c)
    if evidence.examination is None:
        objective, activity = sense * evidence.measurer.objective(x) + 0.0, _activity(evidence, x)
    else:
        objective, activity = sense * evidence.examination.objective + 0.0, evidence.examination.activity
    dual_ray = primal_ray = None
    causes: tuple[Cause, ...] = ()
    if status == Status.infeasible:
        objective, dual_ray = math.nan, evidence.dual_ray
        causes = explanation.crossed_bounds(problem) if dual_ray is None else explanation.conflict(problem, dual_ray)
    elif status == Status.unbounded:
        assert evidence.primal_ray is not None and evidence.feasible_point is not None
        objective, x, primal_ray = -sense * math.inf, evidence.feasible_point, evidence.primal_ray
        causes, activity = explanation.runaways(problem, primal_ray), _activity(evidence, x)
    history, iterations = control.history, len(control.history)
    if control.pivot_history is not None or (control.options.races and not history and status in VERDICTS):
        pivoted = control.pivot_history or []  # presolve may have left nothing to pivot on
        found = evidence.examination if status is Status.optimal else None
        found = found or evidence.measurer.examine(x, y, z, None, math.inf)
        history, iterations = [*pivoted, answer_record(len(pivoted) + 1, objective, found, control.seconds)], 0
    return Result(
        status=status,
        message=message,
        objective=objective,
        x=x + 0.0,  # adding zero clears the sign of -0.0
        row_activity=activity,
        row_duals=sense * y + 0.0,
        reduced_costs=sense * z + 0.0,
        dual_ray=dual_ray,
        primal_ray=primal_ray,
        explanation=causes,
        basis=evidence.basis if status is Status.optimal else None,
        iterations=iterations,
        pivots=control.pivots,
        backend=control.backend.name,
        history=tuple(history),
        timings=control.timings | {"total": control.seconds},
        row_names=problem.row_names,
        col_names=problem.col_names,
    )
