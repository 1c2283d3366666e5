"""What a basis knows of its vertex beyond the doubles that are reported."""

from __future__ import annotations

from typing import NamedTuple

from ..common.arrays import Vector
from ..problem import Solution
from .tolerances import EXACT


class Precision(NamedTuple):
    """With their low parts, x and y are double-double numbers.

    A reduced cost of at most `exactness` of its terms is rounding error. Simplex raises that to 2e-10 where only
    unstable pivots could improve on its vertex.
    """

    x_low: Vector | None = None
    y_low: Vector | None = None
    exactness: float = EXACT

    def carried(self, old: Solution, new: Solution) -> Precision:
        """For a rounded form of the solution, so that the double-double numbers stay the same."""
        x_low = None if self.x_low is None else old[0] - new[0] + self.x_low
        y_low = None if self.y_low is None else old[1] - new[1] + self.y_low
        return Precision(x_low, y_low, self.exactness)


PLAIN = Precision()
