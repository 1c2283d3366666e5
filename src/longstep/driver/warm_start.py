"""Simplex from a given basis or point, on the model as it is. Unless simplex was asked for by name, it gives way to the
interior method once it has done the work that a cold solve is predicted to take."""

from __future__ import annotations

from typing import NamedTuple

from ..basis import Basis
from ..ipm import predicted_seconds
from ..presolve import Outcome as PresolveOutcome
from ..presolve import Wanted, presolve
from ..problem import Problem, Solution
from ..proof.evidence import Evidence
from ..simplex import Outcome, Simplex
from .attempt import Unreduced
from .control import Control
from .vertex import WORK_PER_SECOND, SimplexRun, offer_claims

LEAST_WORK = 5e6  # any cold solve takes this much,
WORK_PER_ENTRY = 1e3  # and this much for each row, column and nonzero; only beyond that is a prediction worth its cost

Start = Basis | Solution | Simplex  # an engine must hold the problem and a basis


class Begun(NamedTuple):
    """An engine that holds the problem and a basis, and what this solve has already spent in it."""

    engine: Simplex
    pivots: int = 0
    seconds: float = 0.0


def solve_from(evidence: Evidence, control: Control, start: Start) -> None:
    problem = evidence.problem
    model, run = Unreduced(problem), SimplexRun(problem, control, start if isinstance(start, Simplex) else None)
    if control.options.method != "simplex":
        run.work_limit = LEAST_WORK + WORK_PER_ENTRY * (sum(problem.A.shape) + problem.A.nnz)
    if isinstance(start, Basis):
        run.engine.set_basis(start.columns, start.rows)
    elif not isinstance(start, Simplex):
        run.cross_over(start)
    offer_claims(evidence, control, model, run)
    if run.outcome is Outcome.limit:
        run.work_limit = _cold_work(problem, control)
        offer_claims(evidence, control, model, run)


def _cold_work(problem: Problem, control: Control) -> float | None:
    """None if the interior method cannot take over."""
    with control.phase("analyze"):
        if control.options.presolve:
            model = presolve(problem, control.should_stop, wanted=Wanted.crossover)
            if model.outcome != PresolveOutcome.reduced or model.problem.A.shape == (0, 0):
                return 0.0
            problem = model.problem
        try:
            return WORK_PER_SECOND * predicted_seconds(problem, control.resources)
        except MemoryError:
            return None
