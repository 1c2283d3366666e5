"""The model's own central path, with directions from conjugate gradients.

Those meet the primal equations, and miss the dual ones by some e. A column's multipliers take up its e_j, as far as
that changes them by ALLOWANCE of their value. The direction is then exact for a target that differs by the same
fraction of each product v z, so the dual residual falls as it does with an exact solve. Such an error limits the step
to about 1 - ALLOWANCE, so it must shrink where the method converges fast. ALLOWANCE must stay well below SLOW_FALL, or
short steps and rough directions keep each other going.
"""

from __future__ import annotations

import numpy as np

from ..linalg import IterativeSystem, ThreadPool
from ._kernel import Point
from .form import StandardForm
from .paths import InfeasiblePath

ALLOWANCE = 0.1  # of a multiplier: the error that it takes up in one solve
LOOSENESS = 10.0  # the factor on the tolerance of what is left, since accuracy costs far more than with a factor
SLOW_FALL = 0.4  # both shrink in proportion once an iteration leaves less than this fraction of μ,
LEAST_ROUGHNESS = 0.02  # down to this fraction of their values
STALLED_FALL = 0.9  # if it leaves more than this, rough directions may be the cause,
STALLED_ROUGHNESS = 0.1  # and both shrink to this fraction


class IterativePath(InfeasiblePath):
    def __init__(self, form: StandardForm, system: IterativeSystem, pool: ThreadPool) -> None:
        super().__init__(form, system, pool)
        self._iterative = system
        self._allowance = np.zeros(len(form.c))
        self._last_mu = 0.0

    def factorize(self, point: Point, mu: float) -> None:
        was_iterative = not self._iterative.whole
        super().factorize(point, mu)
        if self._iterative.whole:
            if was_iterative and self._proximal:  # it grew from misses that say nothing of the whole factor
                self._proximal = 0.0
                super().factorize(point, mu)
            return
        z_lower, z_upper = self.multipliers(point)
        self._allowance[: len(z_lower)] = z_lower
        self._allowance[: len(z_upper)] += z_upper
        self._upper_part = z_upper / self._allowance[: len(z_upper)]
        roughness = _roughness(mu / self._last_mu) if self._last_mu else 1.0
        self._last_mu = mu
        self._allowance *= roughness * ALLOWANCE
        self.tolerances = max(1.0, roughness * LOOSENESS) * self.tolerances[0], self.tolerances[1]

    def direction(self, point: Point, out: Point, fraction: float) -> tuple[float, float]:
        system = self._iterative
        system.allowance = self._allowance
        steps = super().direction(point, out, fraction)
        system.allowance = None
        if not system.whole:
            dz_lower, dz_upper = self.multipliers(out)
            taken = np.clip(system.error, -self._allowance, self._allowance)
            by_upper = taken[: len(dz_upper)] * self._upper_part
            dz_lower += taken[: len(dz_lower)]
            dz_lower[: len(dz_upper)] -= by_upper
            dz_upper -= by_upper
        return steps


def _roughness(fall: float) -> float:
    """From the fraction of μ that the last iteration left."""
    return STALLED_ROUGHNESS if fall > STALLED_FALL else min(1.0, max(LEAST_ROUGHNESS, fall / SLOW_FALL))
