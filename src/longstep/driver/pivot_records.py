"""The history records of a default solve that simplex settles."""

from __future__ import annotations

import math

from ..proof._measures import Examination
from ..result import IterationRecord
from ..simplex import Progress


def progress_record(number: int, progress: Progress, seconds: float) -> IterationRecord:
    """A basic solution is complementary, so it has no gap."""
    return _record(number, progress.objective, progress.primal_infeasibility, progress.dual_infeasibility, 0.0, seconds)


def answer_record(number: int, objective: float, found: Examination, seconds: float) -> IterationRecord:
    """The largest error that the proof found is a bound on the gap, and 1 says that it shows nothing."""
    return _record(number, objective, found.primal_error, found.dual_error, min(1.0, found.error), seconds)


def _record(number: int, objective: float, primal: float, dual: float, gap: float, seconds: float) -> IterationRecord:
    if math.isnan(objective):
        objective = math.nan  # tuples are equal only if their NaNs are one object
    return IterationRecord(
        iteration=number,
        primal_objective=objective,
        dual_objective=objective,
        primal_residual=primal,
        dual_residual=dual,
        gap=gap,
        mu=0.0,
        mu_target=0.0,
        step_primal=1.0,
        step_dual=1.0,
        centrality=0.0,
        seconds=seconds,
    )
