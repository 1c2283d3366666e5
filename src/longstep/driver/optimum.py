"""An attempt at the model itself: presolve, iterate, undo, and offer every claim to the proof."""

from __future__ import annotations

from contextlib import suppress
from itertools import chain, islice

from ..basis import trusted_basis
from ..host import memory
from ..ipm import Claim, Goal, Monitor, Run, Variant
from ..presolve import Outcome, Presolved
from ..problem import Problem, Solution
from ..proof.evidence import Evidence, cost_floor
from .attempt import NO_STATUSES, NOTHING, Unreduced, Way, reduced
from .auxiliary import with_columns_at_rest
from .control import Control
from .race import Race
from .vertex import WORK_PER_SECOND, SimplexRun, cross_over, offer_claims

REPAIR_INTERVAL = 4  # a run's claims of a ray are repaired only so often, since a repair costs factorizations
NEAR_RESCUE_RUNS = 20  # a rescue may do the predicted work of this many runs, if the stalled one came near an optimum
FAR_RESCUE_RUNS = 2  # and of this many if not
LEAST_RESCUE_WORK = 1e9  # and this much more; then the ladder goes on
UNFOLDING_WORK = 2e7  # crossover from a folded optimum may do this much more than simplex did: some 20 ms
CROSSOVER_WORK_PER_ENTRY = 300  # the least that crossover and its proof take for each row, column and nonzero
LONE_WORK_PER_BYTE = 50  # simplex may do this much more for each byte of a refused run: some ten times that run's work


def seek_optimum(evidence: Evidence, control: Control, way: Way) -> None:
    """Adds what it finds to the evidence, even if a limit cuts it short."""
    _attempt(evidence, control, way, evidence.problem)


def seek_without_penalties(evidence: Evidence, control: Control, way: Way) -> None:
    """Duals can be as large as penalties that nobody pays, and then their rounding swamps the gap. So those columns are
    fixed. If they are not needed, an optimum of what remains is one of the model, with small duals."""
    _attempt(evidence, control, way, with_columns_at_rest(evidence.problem, evidence.unpaid_penalties))


def _attempt(evidence: Evidence, control: Control, way: Way, problem: Problem) -> None:
    model = reduced(problem, control, way)
    if model.ray is not None:
        offer = evidence.offer_dual_rays if model.outcome == Outcome.infeasible else evidence.offer_primal_rays
        if offer([model.ray]):
            return
        model = Unreduced(problem)
    if model.problem.A.shape == (0, 0):
        _offer_empty(evidence, control, model)
        _unfold_to_vertex(evidence, control, model)
    elif way.variant is None:
        offer_claims(evidence, control, model, SimplexRun(model.problem, control))
    elif attempt := _begin(evidence, control, model, way.variant):
        start = attempt.follow()
        polishes = not start and evidence.optimal and control.options.polish and not control.should_stop()
        projection = attempt.projection() if polishes else None
        del attempt  # and with it the factor
        if start:
            cross_over(evidence, control, model, *start)
        elif polishes:
            _offer_projection(evidence, control, model, projection)
    else:
        _unfold_to_vertex(evidence, control, model)


def _unfold_to_vertex(evidence: Evidence, control: Control, model: Presolved | Unreduced) -> None:
    """A vertex of a folded model unfolds to the mean of many vertices. So where no iteration was needed, cross over
    from there, unless that takes noticeably longer than the solve did."""
    if not (model.folds and control.options.races and evidence.optimal and evidence.basis is None):
        return
    assert evidence.solution is not None
    problem, limit = evidence.problem, UNFOLDING_WORK + control.work
    if CROSSOVER_WORK_PER_ENTRY * (sum(problem.A.shape) + problem.A.nnz) <= limit:
        with suppress(MemoryError):
            cross_over(evidence, control, Unreduced(problem), evidence.solution, limit)


def _offer_projection(
    evidence: Evidence, control: Control, model: Presolved | Unreduced, projection: Solution | None
) -> None:
    with control.phase("polish"):
        if kept := projection and evidence.offer_solution(model.postsolve(*projection), converged=True):
            evidence.round_off()
    control.log.entry("polish", "moved onto the optimal face" if kept else "left the interior point as it is")


def _begin(
    evidence: Evidence, control: Control, model: Presolved | Unreduced, variant: Variant
) -> _InteriorAttempt | None:
    """None if simplex has settled the model first."""
    if variant != Variant() or not control.options.races:
        return _InteriorAttempt(evidence, control, model, variant, control)
    try:
        return _begin_in_race(evidence, control, model)
    except MemoryError as error:
        refusal = error.with_traceback(None)  # which holds the factor
    if memory.needed_by(refusal) <= memory.available_bytes():
        control.announce("auto", "the interior method goes on alone, since both do not fit in memory")
        try:
            return _InteriorAttempt(evidence, control, model, variant, control)
        except MemoryError as error:
            refusal = error.with_traceback(None)
    try:
        if _simplex_settles(evidence, control, model, refusal):
            return None
        raise refusal
    finally:
        del refusal  # or its traceback would hold it, and with it the presolved model


def _simplex_settles(evidence: Evidence, control: Control, model: Presolved | Unreduced, refusal: MemoryError) -> bool:
    """In place of an interior run that was refused. False if it does not fit either, or is far slower than that run."""
    control.announce("auto", f"simplex goes on alone: {refusal}")
    control.history.clear()
    control.pivot_history = []
    with suppress(MemoryError):
        run = SimplexRun(model.problem, control)
        run.work_limit = LEAST_RESCUE_WORK + LONE_WORK_PER_BYTE * memory.needed_by(refusal)
        offer_claims(evidence, control, model, run)
    return evidence.decisive


def _begin_in_race(evidence: Evidence, control: Control, model: Presolved | Unreduced) -> _InteriorAttempt | None:
    race, attempt = Race(evidence, control, model), None
    if race.head_start():
        return None
    try:
        with race:
            race.checkpoint()
            attempt = _InteriorAttempt(evidence, control, model, Variant(), race)
            race.follow(attempt.run)
            attempt.reach_first_claim()
    except BaseException:
        if attempt:
            attempt.offer_best()
        raise
    return None if race.won else attempt


def seek_vertex(evidence: Evidence, control: Control, way: Way) -> None:
    """Cross over from the best point so far, on the original model."""
    if evidence.solution is not None:
        cross_over(evidence, control, Unreduced(evidence.problem), evidence.solution)


def _offer_empty(evidence: Evidence, control: Control, model: Presolved | Unreduced) -> None:
    if control.options.wants_basis and not model.keeps_vertices:
        return cross_over(evidence, control, model, NOTHING)
    if control.options.wants_basis:
        x, y, z, columns, rows = model.postsolve_basis(*NOTHING, NO_STATUSES, NO_STATUSES)
        if evidence.offer_vertex((x, y, z), trusted_basis(columns, rows), control.options.polish):
            return
    evidence.offer_solution(model.postsolve(*NOTHING), converged=True)
    if evidence.optimal and control.options.polish:
        evidence.round_off()


class _InteriorAttempt:
    """Carries what a run of the interior method finds back to the original model, and offers it to the proof."""

    def __init__(
        self, evidence: Evidence, control: Control, model: Presolved | Unreduced, variant: Variant, monitor: Monitor
    ) -> None:
        self._evidence, self._control, self._model = evidence, control, model
        control.checkpoint()
        problem = evidence.problem
        goal = Goal(evidence.tol, cost_floor(problem), problem.offset, evidence.objective_size, evidence.gap)
        self.run = Run(model.problem, goal, monitor, control.options.interior_method, variant)
        self._claims = self.run.claims()

    def reach_first_claim(self) -> None:
        """The evidence stays as it is."""
        self._claims = chain(list(islice(self._claims, 1)), self._claims)

    def offer_best(self) -> None:
        self._offer(self.run.best_solution(), converged=False)

    def follow(self) -> tuple[Solution, float | None] | None:
        """Returns the point to cross over from and the limit on that work, if crossover is to follow."""
        evidence, options, run = self._evidence, self._control.options, self.run
        try:
            for count, claim in enumerate(self._claims, 1):
                self._check(claim, repair=count % REPAIR_INTERVAL == 0)
                if evidence.decisive and not (evidence.optimal and evidence.may_be_infeasible):
                    break
            else:
                self._salvage()
        finally:
            if not evidence.optimal:
                self.offer_best()
        if evidence.optimal and options.wants_basis:
            return run.best_solution() or run.solution(), None
        if not evidence.decisive and options.crossover is not False and (best := run.best_solution()):
            self._control.log.entry("next", "a rescue by crossover and simplex")
            runs = NEAR_RESCUE_RUNS if run.progress.came_near else FAR_RESCUE_RUNS
            return best, LEAST_RESCUE_WORK + runs * WORK_PER_SECOND * run.expected_seconds()
        return None

    def _offer(self, solution: Solution | None, converged: bool = True) -> bool:
        return solution is not None and self._evidence.offer_solution(self._model.postsolve(*solution), converged)

    def _check(self, claim: Claim, repair: bool) -> None:
        model, run = self._model, self.run
        with self._control.phase("verify"):
            if claim == Claim.optimum:
                solution = model.postsolve(*run.solution())
                if self._evidence.may_meet_rows(solution[0]):
                    self._evidence.offer_solution(solution, converged=True)
            elif claim == Claim.dual_ray:
                self._evidence.offer_dual_rays(map(model.postsolve_dual_ray, run.dual_rays()), repair)
            else:
                self._evidence.offer_primal_rays(map(model.postsolve_primal_ray, run.primal_rays()), repair)

    def _salvage(self) -> None:
        """The run has stalled. It may have been near a ray, or its best point or its projection may be optimal."""
        run = self.run
        if self._evidence.may_be_infeasible:
            self._check(Claim.dual_ray, repair=True)
        if self._evidence.may_be_unbounded:
            self._check(Claim.primal_ray, repair=True)
        if run.progress.came_close and not self._evidence.decisive:
            with self._control.phase("verify"):
                self._offer(run.best_solution())
                if not self._evidence.optimal and (projected := run.polished_solution()):
                    self._offer_with_origin(self._model.postsolve(*projected))

    def _offer_with_origin(self, solution: Solution) -> None:
        """An optimum of zero that reaches no bound but zero has no scale, so its gap must vanish exactly. Rounding
        allows that only at the origin."""
        evidence = self._evidence
        evidence.offer_solution(solution, converged=True)
        if not evidence.optimal and not (evidence.problem.c * solution[0]).any():
            evidence.offer_solution((0 * solution[0], *solution[1:]), converged=True)

    def projection(self) -> Solution | None:
        """Of the last iterate onto the optimal face."""
        with self._control.phase("polish"):
            return self.run.polished_solution()
