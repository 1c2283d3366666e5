"""When an iterate is worth checking, when it looks like a ray, and when to give up. No verdict is taken here."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..tune import T
from .form import StandardForm
from .paths import Measures

GAP_MARGIN = 0.5  # the gap bounds the objective's error only to first order
RESIDUAL_SLACK = 10.0  # the scaled norms only screen; the check on the original model decides
RAY_GROWTH = 1e4  # an objective this far beyond what the data can explain suggests a ray
PROGRESS = 0.9
ROUNDING = 2.0**-52


class Goal(NamedTuple):
    tol: float
    objective_floor: float  # objectives below this are compared absolutely
    user_offset: float


class Errors(NamedTuple):
    primal: float
    dual: float
    gap: float


class Progress:
    """Follows one run's relative errors, which are those of the scaled model."""

    def __init__(self, form: StandardForm, goal: Goal, patience: int) -> None:
        self._form, self._goal, self._patience = form, goal, patience
        self._floor = min(goal.objective_floor, form.objective_unit)
        self._records = [math.inf] * 4
        self._idle = 0
        self._spent = 0
        self.least = Errors(math.inf, math.inf, math.inf)

    def update(self, measures: Measures, complementarity: float) -> None:
        form, self._measures = self._form, measures
        self.primal_objective = measures.primal_objective * form.objective_unit + form.offset
        self.dual_objective = measures.dual_objective * form.objective_unit + form.offset
        size = self._floor + min(abs(self.primal_objective), abs(self.primal_objective - self._goal.user_offset))
        self._unit_gap = form.objective_unit / size
        # Primal minus dual objective is the sum of these three, which may cancel long before each is small.
        spread = complementarity + abs(measures.primal_effect) + abs(measures.dual_effect)
        self.errors = Errors(
            max(measures.primal_norm / (1 + form.b_norm), measures.upper_norm),
            measures.dual_norm / (1 + form.c_norm),
            spread * self._unit_gap,
        )
        self._complementarity = complementarity
        self.merit = max(self.errors) if math.isfinite(sum(self.errors)) else math.inf
        self.least = Errors(*map(min, self.least, self.errors))

        tol = self._goal.tol
        watched = (*self.errors, complementarity)
        open_ends = (*(error > 1e-3 * tol for error in self.errors), complementarity * self._unit_gap > 1e-3 * tol)
        self._idle += 1
        for index, value in enumerate(watched):
            if value < PROGRESS * self._records[index]:
                self._records[index] = value
                if open_ends[index]:
                    self._idle = 0
        self._spent = 0 if open_ends[-1] else self._spent + 1

    @property
    def converged(self) -> bool:
        tol = self._goal.tol
        return self.errors.gap <= GAP_MARGIN * tol and max(self.errors[:2]) <= RESIDUAL_SLACK * tol

    @property
    def stalled(self) -> bool:
        """Nothing has improved for long, or μ is spent and the errors have not followed it."""
        return self.merit == math.inf or self._idle > self._patience or (self._spent > 3 and self._idle > 3) or self._spent > self._patience

    @property
    def suggests_dual_ray(self) -> bool:
        """A feasible x would bound the dual objective by |x|·|Aᵀy + z|."""
        form, measures = self._form, self._measures
        explained = (1 + form.b_norm) * (1e-3 + form.c_norm + measures.dual_norm)
        return self.errors.primal > 1e-3 * self._goal.tol and measures.dual_objective > RAY_GROWTH * explained

    @property
    def suggests_primal_ray(self) -> bool:
        form, measures = self._form, self._measures
        explained = (1 + form.c_norm) * (1e-3 + form.b_norm + measures.primal_norm)
        return self.errors.dual > 1e-3 * self._goal.tol and -measures.primal_objective > RAY_GROWTH * explained

    def direction_tolerances(self) -> tuple[float, float]:
        """How far a direction may miss the dual and the primal equations: little against the present residual, or else
        too little to matter to the present gap."""
        measures, form = self._measures, self._form
        share, effect = T("RSHARE", 1e-2), T("EFFECT", 1e-3) * self._complementarity
        closeness = T("CLOSE", 1e-3) * min(1e-2, max(self.errors.gap, self._goal.tol * 1e-2))
        return (
            max(share * measures.dual_norm, min(closeness, effect / (1 + measures.x_norm)), ROUNDING * T("RND", 4) * (1 + measures.y_norm)),
            max(share * measures.primal_norm, min(closeness, effect / (1 + measures.y_norm)), ROUNDING * T("RND", 4) * (1 + measures.x_norm)),
        )
