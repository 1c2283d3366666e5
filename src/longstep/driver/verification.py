"""Check an answer against the user's own data. Nothing that the solver reports about itself is trusted."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..basis import Basis, require_fit
from ..common import arguments
from ..common.arrays import Vector
from ..linalg import Resources, ThreadPool, load_backend
from ..options import Options
from ..problem import Problem, Solution
from ..proof import tolerances
from ..proof._measures import Measurer
from ..proof.bases import is_singular
from ..proof.evidence import Evidence
from ..proof.rays import RaySearch, has_crossed_bounds, normalised
from ..proof.verification import Verification
from ..result import Result, Status
from .attempt import Unreduced
from .auxiliary import minimisation_of
from .control import Control
from .vertex import SimplexRun, offer_claims


def _vector(result: Result, name: str, count: int) -> Vector:
    """A missing vector is read as NaN, which fails every test."""
    value: Any = getattr(result, name)
    vector = np.full(count, np.nan) if value is None else np.ascontiguousarray(value, dtype=float)
    if vector.shape != (count,):
        raise ValueError(f"result.{name} has shape {vector.shape}, but this problem needs ({count},)")
    return vector


def _basis(problem: Problem, result: Result) -> Basis | None:
    basis = getattr(result, "basis", None)
    if basis is None or result.status in (Status.infeasible, Status.unbounded):
        return None
    basis = basis if isinstance(basis, Basis) else Basis(basis.columns, basis.rows)
    require_fit("result.basis", basis, problem.A.shape)
    return basis


def _ray_errors(problem: Problem, measurer: Measurer, ray: Vector, farkas: bool, tol: float) -> dict[str, float]:
    """A ray that is good only to `tol` proves nothing itself, but an exact one next to it does."""
    search = RaySearch(problem, measurer, farkas)
    errors = search.measure(normalised(ray))
    if tolerances.accepts(errors, tol) or not errors["ray residual"] <= tol:
        return errors
    repaired = search.proof([ray], Resources(load_backend(), ThreadPool(1), lambda: None))
    return errors if repaired is None else search.measure(repaired)


def _optimum_from(problem: Problem, claim: Solution, basis: Basis | None, tol: float) -> float | None:
    """The optimal value that simplex proves by pivots from the claim: infinite if there is a ray, None if it fails."""
    minimisation, sense = minimisation_of(problem), -1.0 if problem.maximize else 1.0
    control = Control(Options(method="simplex", tol=min(tol, Options.tol), threads=1), problem.maximize)
    evidence = Evidence(minimisation, control.options.tol, control.resources)
    with np.errstate(all="ignore"):
        run = SimplexRun(minimisation, control)
        if basis is None:
            run.cross_over(claim)
        else:
            run.engine.set_basis(basis.columns, basis.rows)
        offer_claims(evidence, control, Unreduced(minimisation), run)
    if evidence.primal_ray is not None:
        return -sense * math.inf
    return sense * evidence.examination.objective if evidence.optimal and evidence.examination else None


def errors_of(problem: Problem, result: Result, tol: float) -> dict[str, float]:
    """All but whether a basis is singular, which takes a factorization."""
    rows, columns = problem.A.shape
    measurer = Measurer(problem, highest_floor=math.inf)
    if result.status == Status.infeasible:
        if has_crossed_bounds(problem):
            return {"crossed bounds": 0.0}
        return _ray_errors(problem, measurer, _vector(result, "dual_ray", rows), True, tol)
    x = _vector(result, "x", columns)
    reported = {}
    if getattr(result, "row_activity", None) is not None:
        reported["activity"] = measurer.activity_error(x, _vector(result, "row_activity", rows))
    if result.status == Status.unbounded:
        ray = _vector(result, "primal_ray", columns)
        return measurer.feasibility(x) | _ray_errors(problem, measurer, ray, False, tol) | reported
    sense = -1.0 if problem.maximize else 1.0
    y, z = sense * _vector(result, "row_duals", rows), sense * _vector(result, "reduced_costs", columns)
    objective = measurer.objective(x)
    misreport = abs(objective - result.objective) / (1 + abs(objective))
    reported["objective"] = math.inf if math.isnan(misreport) else misreport
    basis = _basis(problem, result)
    errors = measurer.optimality(x, y, z, tol, basis=basis) | reported
    if result.status == Status.optimal and [name for name in errors if not errors[name] <= tol] == ["dual bound"]:
        if (optimum := _optimum_from(problem, (x, y, z), basis, tol)) is not None:
            errors["dual bound"] = max(0.0, measurer.relative_gain(x, optimum) / tolerances.DUAL_BOUND)
    return errors


def verify(problem: Problem, result: Result, *, tol: float = 1e-6) -> Verification:
    """Recompute the errors of a result's evidence. A result with no verdict is measured as if it claimed optimality.

    If only the duals of an optimum fail to rule out a better point, simplex pivots from it to find out.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a longstep.Problem, not {type(problem).__name__}")
    if not 0 < arguments.number("tol", tol) < 1:
        raise ValueError(f"tol must lie strictly between 0 and 1, not {tol}")
    errors = errors_of(problem, result, tol)
    if (basis := _basis(problem, result)) is not None and is_singular(problem, basis):
        errors["basis"] = math.inf
    return Verification(Status(result.status), errors, float(tol))
