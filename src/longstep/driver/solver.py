"""`solve`: from the user's problem to a verdict with its evidence, in the user's terms."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..basis import Basis
from ..common.version import __version__
from ..findings import grave_findings_of
from ..host import footprints, memory
from ..options import Options
from ..problem import Problem, Solution, require_problem
from ..proof.evidence import Evidence
from ..proof.rays import has_crossed_bounds
from ..result import Result, Status
from . import environment
from .auxiliary import minimisation_of
from .conflict import reduce_conflict
from .control import Control
from .ladder import climb
from .log import size_of
from .outcome import outcome
from .starts import Labels, fitted_start
from .verification import errors_of
from .warm_start import Begun, Start


def solve(problem: Problem, **options: Any) -> Result:
    """Solve a linear program. A verdict (optimal, infeasible or unbounded) has been checked on `problem` itself.

    Options: method, crossover, start, tau, gamma, tol, gap, max_iterations, time_limit, presolve, polish, threads,
    backend, verbose and callback. Raises MemoryError, with an estimate, if the solve cannot fit in memory.
    """
    require_problem(problem)
    return solve_checked(problem, Options.from_keywords(options))


def solve_checked(
    problem: Problem,
    options: Options,
    basis_optional: bool = False,
    begun: Begun | None = None,
    outer: Control | None = None,
) -> Result:
    """With `basis_optional`, an optimum stands even if the crossover that was asked for does not finish.

    `begun` is a run of simplex from the start, to go on with. `outer` has the limits of a call of several solves.
    """
    start = begun.engine if begun else _start(problem, options)
    control = Control(options, problem.maximize, begun.seconds if begun else 0.0, outer=outer)
    if begun:
        control.pivots, control.timings["simplex"] = begun.pivots, begun.seconds
    if control.log.enabled:
        _introduce(problem, control)
    with memory.reserving(footprints.ANSWER.bytes(problem.A.shape, problem.A.nnz)):
        return _settle(problem, control, start, needs_basis=options.crossover is True and not basis_optional)


def _settle(problem: Problem, control: Control, start: Start | None, needs_basis: bool) -> Result:
    options = control.options
    minimisation = minimisation_of(problem)
    evidence = Evidence(minimisation, options.tol, control.resources, options.final_gap)
    with np.errstate(all="ignore"):  # diverging iterates overflow; the checks see to it
        halt = None
        if not has_crossed_bounds(problem):
            halt = control.run(lambda: _gather(evidence, control, start))
        result = outcome(problem, evidence, control, halt, needs_basis)
    if control.log.enabled:
        proved = evidence.examination.errors if evidence.examination and result.status is Status.optimal else {}
        control.log.summary(result, errors_of(problem, result, options.tol) | proved)
    return result


def _gather(evidence: Evidence, control: Control, start: Start | None) -> None:
    climb(evidence, control, start)
    if evidence.dual_ray is not None:
        reduce_conflict(evidence, control)


def _start(problem: Problem, options: Options) -> Basis | Solution | None:
    """A start that does not fit is refused even if the method makes no use of it."""
    if options.start is None:
        return None
    rows, columns = map(Labels, problem.A.shape, (problem.row_names, problem.col_names))
    start = fitted_start(options.start, rows, columns, problem.maximize)
    return start if options.begins_with_simplex else None


def _introduce(problem: Problem, control: Control) -> None:
    parts, threads = environment.describe(control.options.backend), control.resources.pool.size
    options = control.options
    method = "auto" if options.races else "simplex" if options.begins_with_simplex else options.interior_method
    control.log.entry("longstep", f"{__version__}, {method}, {threads} thread{'s' * (threads > 1)}")
    control.log.entry("CHOLMOD", f"{parts['CHOLMOD']}; {parts['BLAS']}")
    if "fallback" in parts:
        control.log.entry("fallback", parts["fallback"])
    control.log.entry("model", f"{problem.name}: {size_of(problem)}" if problem.name else size_of(problem))
    if grave := grave_findings_of(problem):
        control.log.line("warning", grave[0].summary, "; see longstep describe")
