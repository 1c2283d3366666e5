"""The model's own central path, with x and y held in doubled precision.

Rounding x to a double leaves residuals of 1e-16 |A||x|. Among Unix times, or rows that are nearly dependent, that is as
large as what has to be decided. Here x = high + low, and so is y, and the residuals are summed in doubled precision.
Slacks, multipliers of bounds and directions need only their leading digits, and stay doubles.
"""

from __future__ import annotations

import numpy as np

from ..common.arrays import Vector
from ..linalg import NewtonSystem, ThreadPool, moved, residual, transposed_residual
from ._kernel import Point
from .form import StandardForm
from .paths import InfeasiblePath, Measures


def _norm(values: Vector) -> float:
    return float(np.abs(values).max(initial=0.0))


class DoubledPath(InfeasiblePath):
    """A Point holds the high parts. The low parts are kept here, for the latest point only."""

    def __init__(self, form: StandardForm, system: NewtonSystem, pool: ThreadPool) -> None:
        super().__init__(form, system, pool)
        self._x_low, self._y_low = np.zeros(len(form.c)), np.zeros(len(form.b))

    def advance(self, out: Point, point: Point, direction: Point, primal: float, dual: float) -> None:
        super().advance(out, point, direction, primal, dual)
        form = self.form
        out.x[:], self._x_low = moved(point.x, self._x_low, primal, direction.dx)
        out.y[:], self._y_low = moved(point.y, self._y_low, dual, direction.y)
        slack = (out.x[: form.bounded] - form.lower) + self._x_low[: form.bounded]
        np.copyto(out.v[form.boxed : out.pairs], slack, where=slack > 0)

    def measure(self, point: Point) -> Measures:
        form, kernel, boxed, x_low = self.form, self.kernel, self.form.boxed, self._x_low
        z_lower, z_upper = self.multipliers(point)
        primal, upper, dual = kernel.primal_residual, kernel.upper_residual, kernel.dual_residual
        primal[:] = residual(form.A, form.b, point.x) - form.A.times(x_low)
        upper[:] = (form.upper - point.x[:boxed]) - x_low[:boxed] - point.v[:boxed]
        dual[:] = transposed_residual(form.A, form.c, point.y) - form.A.transposed_times(self._y_low)
        dual[: form.bounded] -= z_lower
        dual[:boxed] += z_upper

        primal_effect = float((primal * point.y).sum() - (upper * z_upper).sum())
        dual_effect = float((dual * point.x).sum())
        objective = float((form.c * point.x).sum())
        gap = float((point.v[: point.pairs] * point.z).sum()) - primal_effect + dual_effect
        return Measures(
            objective,
            objective - gap,
            _norm(primal),
            _norm(upper / (1 + np.abs(form.upper))),
            _norm(dual),
            primal_effect,
            dual_effect,
            _norm(point.x),
            _norm(point.y),
        )
