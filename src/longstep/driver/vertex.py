"""Attempts that end at a vertex: simplex by itself, from a given basis, or after crossover from an interior point."""

from __future__ import annotations

from collections.abc import Iterator

from ..basis import trusted_basis
from ..presolve import Presolved
from ..problem import Problem, Solution
from ..proof.evidence import Evidence
from ..proof.precision import PLAIN, Precision
from ..simplex import Outcome, Progress, Simplex
from .attempt import Unreduced
from .control import Control

WORK_PER_SECOND = 1e9  # the engine's units of work in a predicted second of the interior method


class SimplexRun:
    """A simplex engine under the solve's limits and log."""

    def __init__(self, problem: Problem, control: Control, engine: Simplex | None = None) -> None:
        self._control = control
        with control.phase("scale"):
            self.engine = engine or Simplex(problem, control.options.tol)
        self._counted, self._first_work = self.engine.pivots, self.engine.work
        self._counted_work = self._first_work if engine else 0
        self.work_limit: float | None = None  # counted from the start of this run
        self.outcome = Outcome.stopped

    def _poll(self, progress: Progress) -> bool:
        control = self._control
        self._count()
        control.note_pivots(progress._replace(pivots=control.pivots), control.work)
        return control.should_stop()

    def _count(self) -> None:
        self._control.pivots += self.engine.pivots - self._counted
        self._control.work += self.engine.work - self._counted_work
        self._counted, self._counted_work = self.engine.pivots, self.engine.work

    def _total_work(self) -> int | None:
        return None if self.work_limit is None else int(self._first_work + self.work_limit)

    def cross_over(self, point: Solution) -> None:
        self._control.checkpoint()
        self._control.log.entry("crossover", "from the interior point to a basis")
        with self._control.phase("crossover"):
            try:
                self.engine.cross_over(*point, self._poll, work_limit=self._total_work())
            finally:
                self._count()

    def outcomes(self) -> Iterator[Outcome]:
        """The caller checks each claim. Asking for the next makes the engine go on more carefully, while it can."""
        control, engine = self._control, self.engine
        while True:
            control.checkpoint()
            with control.phase("simplex"):
                try:
                    self.outcome = engine.run(self._poll, engine.pivots + control.pivots_left, self._total_work())
                finally:
                    self._count()
            control.log.entry("simplex", f"{self.outcome} after {control.pivots:,} pivots")
            if self.outcome is not Outcome.failed:
                yield self.outcome
            if self.outcome in (Outcome.stopped, Outcome.limit):
                return control.before_pivot()
            if not engine.tighten():
                return


def offer_claims(evidence: Evidence, control: Control, model: Presolved | Unreduced, run: SimplexRun) -> None:
    """Carry what simplex finds back to the original model, until the proof accepts it."""
    engine = run.engine
    for outcome in run.outcomes():
        if outcome is Outcome.optimal:
            if _offer_optimum(evidence, control, model, run):
                return
            continue
        with control.phase("verify"):
            if outcome is Outcome.infeasible:
                if evidence.offer_dual_rays([model.postsolve_dual_ray(engine.dual_ray())]):
                    return
            elif outcome is Outcome.unbounded:
                evidence.offer_point(model.postsolve(*engine.solution())[0])
                if evidence.offer_primal_rays([model.postsolve_primal_ray(engine.primal_ray())]):
                    return
            else:
                evidence.offer_solution(model.postsolve(*engine.solution()), converged=False)


def _precisions(model: Presolved | Unreduced, engine: Simplex) -> Iterator[Precision]:
    """Doubles nearly always do. Postsolve lifts a correction of x as it does a direction, but loses that of y."""
    yield PLAIN
    precision = engine.precision
    if isinstance(model, Presolved) and precision.x_low is not None:
        precision = precision._replace(x_low=model.postsolve_primal_ray(precision.x_low), y_low=None)
    yield precision


def _offer_optimum(evidence: Evidence, control: Control, model: Presolved | Unreduced, run: SimplexRun) -> bool:
    """Returns whether this run is done with. A presolved optimum that settles too little is taken to a model that
    keeps more of its digits."""
    options = control.options
    with control.phase("verify"):
        solution = run.engine.solution()
        if model.keeps_vertices:
            x, y, z, columns, rows = model.postsolve_basis(*solution, *run.engine.basis())
        else:
            x, y, z = model.postsolve(*solution)
        for precision in _precisions(model, run.engine):
            if model.keeps_vertices:
                evidence.offer_vertex((x, y, z), trusted_basis(columns, rows), options.polish, precision)
            elif evidence.offer_solution((x, y, z), True, precision) and evidence.optimal and options.polish:
                evidence.round_off()
            is_wanted = evidence.optimal and (evidence.basis is not None or not options.wants_basis)
            if is_wanted and not evidence.may_be_infeasible:
                return True
    if isinstance(model, Unreduced):
        return is_wanted
    if model.keeps_vertices:
        control.log.entry("next", "simplex on the original model, from that basis")
        original = SimplexRun(evidence.problem, control)
        original.work_limit = run.work_limit
        original.engine.set_basis(columns, rows)
        offer_claims(evidence, control, Unreduced(evidence.problem), original)
    elif options.wants_basis:
        cross_over(evidence, control, model, solution, run.work_limit)
    else:
        cross_over(evidence, control, Unreduced(evidence.problem), (x, y, z), run.work_limit)
    return True


def cross_over(
    evidence: Evidence, control: Control, model: Presolved | Unreduced, point: Solution, work_limit: float | None = None
) -> None:
    if control.options.wants_basis and isinstance(model, Presolved):
        model, point = model.unfolded(point)
    run = SimplexRun(model.problem, control)
    run.work_limit = work_limit
    run.cross_over(point)
    offer_claims(evidence, control, model, run)
