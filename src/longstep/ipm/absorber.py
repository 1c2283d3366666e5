"""The multipliers of the bounds absorb a direction's error in the dual equations.

If the direction misses dual equation j by e_j, the multipliers of column j take up e_j, as far as that changes them by
ALLOWANCE of their value. The direction is then exact for a target that differs by the same fraction of each product
v z, so the dual residual falls as it does with an exact solve. Such an error limits the step to about 1 - ALLOWANCE, so
it must shrink where the method converges fast. ALLOWANCE must stay well below SLOW_FALL, or short steps and inexact
directions keep each other going.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..common.arrays import Vector

ALLOWANCE = 0.1  # the fraction by which a multiplier may change in one solve
LOOSENESS = 10.0  # the factor on the tolerance of the error that is left
SLOW_FALL = 0.4  # both shrink in proportion once an iteration leaves less than this fraction of μ
LEAST_INEXACTNESS = 0.02  # they never shrink below this fraction of their values
STALLED_FALL = 0.9  # if an iteration leaves more than this fraction of μ, inexact directions may be the cause
STALLED_INEXACTNESS = 0.1  # both then shrink to this fraction


class MultiplierAbsorber:
    """For one iterate. It costs nothing unless the system asks for its allowance."""

    def __init__(self, z_lower: Vector, z_upper: Vector, columns: int, fall: float | None) -> None:
        """`fall` is the fraction of μ that the last iteration left, if there was one."""
        self._z_lower, self._z_upper, self._columns = z_lower, z_upper, columns
        self._inexactness = 1.0 if fall is None else _inexactness(fall)
        self._taken: Vector | None = None
        self.tolerance_factor = max(1.0, self._inexactness * LOOSENESS)

    @cached_property
    def allowance(self) -> Vector:
        total = np.zeros(self._columns)
        total[: len(self._z_lower)] = self._z_lower
        total[: len(self._z_upper)] += self._z_upper
        return total * (self._inexactness * ALLOWANCE)

    @cached_property
    def _upper_share(self) -> Vector:
        return self._z_upper / (self._z_lower[: len(self._z_upper)] + self._z_upper)

    def take(self, error: Vector) -> None:
        self._taken = np.clip(error, -self.allowance, self.allowance)

    def add_to(self, dz_lower: Vector, dz_upper: Vector) -> None:
        """Move what was last taken, if anything, into the direction."""
        taken, self._taken = self._taken, None
        if taken is not None:
            by_upper = taken[: len(dz_upper)] * self._upper_share
            dz_lower += taken[: len(dz_lower)]
            dz_lower[: len(dz_upper)] -= by_upper
            dz_upper -= by_upper


def _inexactness(fall: float) -> float:
    return STALLED_INEXACTNESS if fall > STALLED_FALL else min(1.0, max(LEAST_INEXACTNESS, fall / SLOW_FALL))
