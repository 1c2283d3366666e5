"""From any Farkas ray to one whose rows and bounds are an irreducible conflict.

A conflict is irreducible exactly if its members are a circuit: they have only one linear dependence. So it is, if
some basis of the model that they form holds just one of them. A row of the simplex tableau is such a ray.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from ..basis import BasisStatus
from ..common.arrays import Vector
from ..ipm import Variant
from ..options import Options
from ..problem import Problem
from ..proof import explanation
from ..proof.evidence import Evidence
from ..simplex import Outcome
from . import auxiliary
from .attempt import Way
from .certificates import near_optima
from .control import Control, Halt
from .ladder import climb
from .vertex import SimplexRun

SHORT_CONFLICT = 10  # a ray from presolve or simplex with no more rows is not worth an interior solve
FIRST_ROWS = 200  # a conflict is sought first among this many of a ray's weightiest rows
LEAST_WORK = 2e9  # the work that simplex may always spend on a conflict
WORK_PER_NONZERO = 1e4  # the further work that it may spend for each nonzero of the conflict's rows


def reduce_conflict(evidence: Evidence, control: Control) -> None:
    """The verdict stands whatever happens here. A limit leaves the last ray that was proved."""
    for reduce in _shorten, _make_irreducible:
        with contextlib.suppress(Halt, MemoryError):
            reduce(evidence, control)


def _shorten(evidence: Evidence, control: Control) -> None:
    """An interior method's ray uses every row that it can. The ray of least 1-norm among those rows uses few."""
    ray = evidence.dual_ray
    assert ray is not None
    by_simplex = control.options.begins_with_simplex and not control.history
    if by_simplex or np.count_nonzero(ray) <= (1 if control.history else SHORT_CONFLICT):
        return
    for rows in _weightiest_rows(evidence.problem, ray):
        control.log.entry("next", f"a small conflict among {len(rows):,} rows")
        problem = auxiliary.least_worst_violation(evidence.problem, rows, np.sign(ray[rows]))
        guesses = near_optima(problem, control, Way(Variant(), control.options.presolve))
        with control.phase("verify"):
            if evidence.offer_dual_rays(np.bincount(rows, y, len(ray)).astype(float) for _, y, _ in guesses):
                return


def _weightiest_rows(problem: Problem, ray: Vector) -> Iterator[np.ndarray]:
    support = int(np.count_nonzero(ray))
    by_weight = np.argsort(-np.abs(explanation.row_weights(problem, ray)), kind="stable")
    for count in (FIRST_ROWS, support) if support > 5 * FIRST_ROWS else (support,):
        yield np.sort(by_weight[:count])


def _make_irreducible(evidence: Evidence, control: Control) -> None:
    """Solve the conflict's own model by simplex, again and again while that makes the conflict smaller."""
    size = np.inf
    with control.phase("verify"):
        while not evidence.conflict_is_irreducible:
            ray = evidence.dual_ray
            assert ray is not None
            rows = np.flatnonzero(ray)
            if len(rows) == 1:
                evidence.conflict_is_irreducible = True
                return
            bounds = explanation.bound_multipliers(evidence.problem, ray)
            size, earlier_size = len(rows) + int(np.count_nonzero(bounds)), size
            if size >= earlier_size:
                return
            if found := _simplex_ray(auxiliary.conflict_model(evidence.problem, ray, bounds), control):
                evidence.replace_dual_ray(np.bincount(rows, found[0], len(ray)).astype(float), found[1])


def _simplex_ray(problem: Problem, control: Control) -> tuple[Vector, bool] | None:
    """A proved ray of a conflict's model, and whether it is a circuit. The pivots are neither logged nor counted.

    The first basis holds as many free columns as it can. If the conflict is a circuit already, no pivot is needed.
    Should that run fail, the ladder of `method="simplex"` looks for a ray, which the next round then reduces.
    """
    options = Options(method="simplex", tol=control.options.tol, backend=control.options.backend)
    silent = Control(options, maximize=False, outer=control)
    evidence, run = Evidence(problem, options.tol, silent.resources), SimplexRun(problem, silent)
    is_free = np.isinf(problem.col_lower) & np.isinf(problem.col_upper)
    run.engine.set_basis(np.where(is_free, BasisStatus.basic, BasisStatus.lower), np.zeros(len(problem.row_lower)))
    run.work_limit = LEAST_WORK + WORK_PER_NONZERO * problem.A.nnz
    for outcome in run.outcomes():  # a point within the tolerance is no answer, so it only makes the run more careful
        if outcome is Outcome.infeasible and evidence.offer_dual_rays([run.engine.dual_ray()]):
            ray = evidence.dual_ray
            assert ray is not None
            multipliers = np.concatenate([explanation.bound_multipliers(problem, ray), ray])
            is_basic = np.concatenate(run.engine.basis()) == BasisStatus.basic
            return ray, np.count_nonzero(multipliers[is_basic]) == 1
    if run.outcome is not Outcome.limit:
        climb(evidence, silent)
    return None if evidence.dual_ray is None else (evidence.dual_ray, False)
