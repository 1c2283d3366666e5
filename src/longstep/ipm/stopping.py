"""Why a run stops. Every reason of the method's own is decided here, from the errors of the scaled model.

    Claim   the iterate looks like an optimum or a ray. The run ends if the proof accepts it, and goes on if not.
    Stop    the method can do no more.

Only the user's limits and Ctrl-C end a run otherwise; they end the whole solve.
"""

from __future__ import annotations

import math
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from ._kernel import Point
from .form import StandardForm
from .paths import InfeasiblePath, Measures
from .steps import Means

# Claims.
GAP_MARGIN = 0.5  # × the goal's gap: that of an optimum, which bounds the objective's error only to first order
RESIDUAL_SLACK = 10.0  # × tol: the residuals at an optimum; the check on the original model is the strict one
CLOSE = 1e3  # × tol: the error at which a stopped run's best point is still worth checking
NEAR = 1e-2  # the error at which it is likely to be a good start for crossover
SIZE_ALLOWANCE = 1e-7  # a residual is measured against the data plus this fraction of the unknowns
RAY_GROWTH = 1e4  # an objective this many times what the data can explain suggests a ray
RAY_LEAD = 2.0  # if it has also passed this many times the other objective
LEAST_DATA = 1e-3  # the size assumed of a right side or of costs that are all zero

# Stops.
PROGRESS = 0.9  # an error makes progress by falling to this fraction of its least value so far
NEGLIGIBLE = 1e-3  # × tol: below this, an error's progress does not count
PATIENCE = 15  # iterations without progress
MOST_ITERATIONS = 500  # of one run
LONG_STEP_PATIENCE = 2000  # the same for the paper's methods, whose steps can be short for long
LONG_STEP_MOST_ITERATIONS = 5000  # likewise
FINAL_PATIENCE = 3  # iterations without progress once the complementarity is negligible
HOMOGENEITY_RANGE = 1e70  # τ beyond this, or below its inverse, would overflow the measures
LEAST_PRODUCT = 1e-280  # a smaller product v z has left the interior

# The accuracy asked of a direction.
RESIDUAL_FRACTION = 1e-2  # it may miss its equations by this fraction of the present residual,
HARMLESS = 1e-3  # or by what changes the present gap by this fraction,
GAP_RANGE = 1e-2  # with the gap taken as at most this, and at least this × tol,
ROUNDING = 1e-15  # or by this fraction of the unknowns


class Claim(Enum):
    optimum = auto()
    dual_ray = auto()
    primal_ray = auto()


class Stop(StrEnum):
    no_progress = "the errors have stopped falling"
    accuracy = "the complementarity is negligible, but the other errors have not followed it"
    iterations = "the run has taken too many iterations"
    breakdown = "the iterate has overflowed or left the interior"
    overflow = "the errors have overflowed"
    singular = "no regularisation gave a factor"


class Goal(NamedTuple):
    tol: float
    objective_floor: float  # objectives below this are compared absolutely
    user_offset: float
    objective_size: float = math.inf  # Σ |c_j x_j| at the best point of earlier runs
    gap: float | None = None  # in place of `tol`, for the gap alone


class Errors(NamedTuple):
    primal: float
    dual: float
    gap: float


class Progress:
    """Follows one run. After each `update`, `claims` and `stop` say what to do."""

    def __init__(self, form: StandardForm, goal: Goal, long_step: bool) -> None:
        self._form, self._goal = form, goal
        self._final_gap = GAP_MARGIN * (goal.gap or goal.tol)
        self._aimed_gap = min(self._final_gap, GAP_MARGIN * goal.tol)  # so that a wide gap changes no iterate
        self._patience = LONG_STEP_PATIENCE if long_step else PATIENCE
        self._iterations_left = LONG_STEP_MOST_ITERATIONS if long_step else MOST_ITERATIONS
        self._floor = min(goal.objective_floor, form.objective_unit)
        self._least = [math.inf] * 4  # of the three errors and the complementarity
        self._without_progress = self._complementary = 0  # for how many iterations
        self._best = math.inf
        self.claims: list[Claim] = []
        self.stop: Stop | None = None

    def update(self, path: InfeasiblePath, point: Point, means: Means) -> bool:
        """Returns whether this is the best point so far."""
        tau = path.homogeneity(point)
        interior = not point.pairs or LEAST_PRODUCT < means.least < 2 * means.arithmetic
        if not (interior and 1 / HOMOGENEITY_RANGE < tau < HOMOGENEITY_RANGE):
            self.claims, self.stop = [], Stop.breakdown
            return False
        self._measure(path.measure(point), means.arithmetic * (point.pairs - path.embedded) / tau / tau)
        self.claims, self.stop = self._claims(), self._stop()
        path.needed_fall = self._aimed_gap / self.errors.gap if self.errors.gap else math.inf
        self._iterations_left -= 1
        if is_best := math.isfinite(sum(self.errors)) and max(self.errors) < self._best:
            self._best = max(self.errors)
        return is_best

    def _claims(self) -> list[Claim]:
        """A ray shows as one objective that passes the other, and all that a point of the data's size would allow."""
        form, measures, errors, tol = self._form, self._measures, self.errors, self._goal.tol
        primal, dual = measures.primal_objective, measures.dual_objective
        most_dual = RAY_GROWTH * (1 + form.b_norm) * (LEAST_DATA + form.c_norm + measures.dual_norm)
        most_gain = RAY_GROWTH * (1 + form.c_norm) * (LEAST_DATA + form.b_norm + measures.primal_norm)
        is_feasible = max(errors.primal, errors.dual) <= RESIDUAL_SLACK * tol
        holds = {
            Claim.optimum: errors.gap <= self._final_gap and (is_feasible or self.residuals_lag),
            Claim.dual_ray: dual > max(most_dual, RAY_LEAD * primal),
            Claim.primal_ray: -primal > max(most_gain, -RAY_LEAD * dual),
        }
        return [claim for claim in Claim if holds[claim]]

    def _stop(self) -> Stop | None:
        if not math.isfinite(sum(self.errors)):
            return Stop.overflow
        if self._complementary > (FINAL_PATIENCE if self._without_progress > FINAL_PATIENCE else self._patience):
            return Stop.accuracy
        if self._without_progress > self._patience:
            return Stop.no_progress
        return None if self._iterations_left else Stop.iterations

    @property
    def residuals_lag(self) -> bool:
        """They fall with the gap, so a wide gap is reached while they are still too large."""
        return self._aimed_gap < self.errors.gap <= self._final_gap

    @property
    def came_close(self) -> bool:
        return self._best <= CLOSE * self._goal.tol

    @property
    def came_near(self) -> bool:
        return self._best <= NEAR

    def _measure(self, measures: Measures, complementarity: float) -> None:
        form, self._measures, self._complementarity = self._form, measures, complementarity
        self.primal_objective = measures.primal_objective * form.objective_unit + form.offset
        self.dual_objective = measures.dual_objective * form.objective_unit + form.offset
        size = min(abs(self.primal_objective), abs(self.primal_objective - self._goal.user_offset))
        per_gap = form.objective_unit / (self._floor + size)
        # Primal minus dual objective is the sum of these three, which may cancel long before each is small.
        spread = complementarity + abs(measures.primal_effect) + abs(measures.dual_effect)
        self.errors = errors = Errors(
            max(measures.primal_norm / (1 + form.b_norm + SIZE_ALLOWANCE * measures.x_norm), measures.upper_norm),
            measures.dual_norm / (1 + form.c_norm + SIZE_ALLOWANCE * measures.y_norm),
            spread * per_gap,
        )
        matters = [error > NEGLIGIBLE * self._goal.tol for error in (*errors, complementarity * per_gap)]
        self._without_progress += 1
        self._complementary = 0 if matters[-1] else self._complementary + 1
        for index, value in enumerate((*errors, complementarity)):
            if value < PROGRESS * self._least[index]:
                self._least[index] = value
                self._without_progress = 0 if matters[index] else self._without_progress

    def direction_tolerances(self) -> tuple[float, float]:
        """How far a direction may miss the dual and the primal equations."""
        measures = self._measures
        closeness = HARMLESS * min(GAP_RANGE, max(self.errors.gap, GAP_RANGE * self._goal.tol))

        def tolerance(residual: float, unknown: float, multiplier: float) -> float:
            harmless = min(closeness, HARMLESS * self._complementarity / (1 + multiplier))
            return max(RESIDUAL_FRACTION * residual, harmless, ROUNDING * (1 + unknown))

        return (
            tolerance(measures.dual_norm, measures.y_norm, measures.x_norm),
            tolerance(measures.primal_norm, measures.x_norm, measures.y_norm),
        )
