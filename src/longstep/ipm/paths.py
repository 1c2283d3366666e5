"""The two central paths that a method can follow, and their Newton directions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Vector
from ..linalg import Leeway, NewtonSystem, ThreadPool
from ._kernel import Kernel, Point
from .absorber import MultiplierAbsorber
from .form import StandardForm
from .start import least_squares_start, unit_start

REGULARISATION = 0.1  # it may cost this fraction of a tolerance, if the direction is as long as the last one,
LEAST_MOVE = 1e-6  # or as this fraction of the point
MOST_REGULARISATION = 1e-8  # and is at most this fraction of max |y| ÷ max |x|, or of its inverse
PROXIMAL_GROWTH = 300.0  # of the proximal term, after an iteration with an inexact direction
PROXIMAL_DECAY = 10.0  # and its divisor after any other
PROXIMAL_RANGE = 1e8  # it never exceeds this many times the least entry of D


class Measures(NamedTuple):
    """A point of the standard form, with the embedding's τ divided out."""

    primal_objective: float
    dual_objective: float
    primal_norm: float
    upper_norm: float
    dual_norm: float
    primal_effect: float
    dual_effect: float
    x_norm: float
    y_norm: float


class InfeasiblePath:
    """The model's own central path, approached from a point that need not meet the equations."""

    embedded = False

    def __init__(self, form: StandardForm, system: NewtonSystem, pool: ThreadPool) -> None:
        self.form, self.system = form, system
        self.kernel = Kernel(form, pool, self.embedded)
        self.tolerances = 1.0, 1.0  # of the dual and the primal equations of a direction
        self.needed_fall = 0.0  # the fraction of the present gap at which an optimum would be claimed
        self.excess = 0.0  # the last direction's error, in those tolerances
        self.inexact = False  # whether one has missed its tolerances since the last factorization
        self.was_inexact = False  # and before it
        self._proximal = 0.0
        self._mu = np.inf  # at the last factorization
        self._sizes = self._moves = np.inf, np.inf  # max |x| and max |y| of the point, and of the last direction

    def start(self, point: Point) -> None:
        least_squares_start(self.form, self.system, point)

    def homogeneity(self, point: Point) -> float:
        return 1.0

    def measure(self, point: Point) -> Measures:
        measures = Measures(*self.kernel.measure(point))
        self._sizes = 1 + measures.x_norm, 1 + measures.y_norm
        return measures

    def advance(self, out: Point, point: Point, direction: Point, primal: float, dual: float) -> None:
        self.kernel.advance(out, point, direction, primal, dual)
        self._moves = self.kernel.norms(direction)

    def factorize(self, point: Point, mu: float) -> None:
        """While directions miss their tolerances, a growing proximal term caps the largest weights 1/D. It moves error
        from the primal equations, where they multiply it, to the dual ones."""
        self.kernel.set_diagonal(point, self.system.free_weight * mu)
        diagonal = self.kernel.diagonal
        if self.inexact and self.system.misses_by_rounding and not self.embedded:
            least = diagonal.min(initial=np.inf)
            self._proximal = min(PROXIMAL_GROWTH * max(self._proximal, least), PROXIMAL_RANGE * least)
        else:
            self._proximal /= PROXIMAL_DECAY
        if self._proximal:
            np.maximum(diagonal, self._proximal, out=diagonal)
        fall, self._mu = mu / self._mu, mu
        self._absorber = MultiplierAbsorber(*self.multipliers(point), len(diagonal), fall or None)
        self._regularise(fall)
        self.system.factorize(diagonal)
        self.was_inexact, self.inexact = self.inexact, False

    def _regularise(self, fall: float) -> None:
        """As much as is harmless: less where μ falls fast, or the residuals would be left behind it.

        The paths that are there for accuracy take no sizes, and so get none.
        """
        fraction = min(REGULARISATION, fall)
        (x, y), (dx, dy), (f_tolerance, g_tolerance) = self._sizes, self._moves, self.tolerances
        if x + y < np.inf:
            self.system.regularise(
                min(fraction * f_tolerance / max(dx, LEAST_MOVE * x), MOST_REGULARISATION * y / x),
                min(fraction * g_tolerance / max(dy, LEAST_MOVE * y), MOST_REGULARISATION * x / y),
            )

    def direction(self, point: Point, out: Point, fraction: float, looseness: float = 1.0) -> tuple[float, float]:
        """The direction to the kernel's target that removes this fraction of the residuals; its longest steps.

        `looseness` is a factor on the tolerances.
        """
        kernel, leeway = self.kernel, Leeway(looseness, self._absorber)
        kernel.set_right_side(point, fraction)
        self.excess = self.system.solve(kernel.f, kernel.g, out.dx, out.y, *self.tolerances, leeway)
        self.inexact |= self.excess > 1
        steps = kernel.recover(point, out, fraction)
        self._absorber.add_to(*self.multipliers(out))
        return steps

    def multipliers(self, point: Point) -> tuple[Vector, Vector]:
        """Those of the lower and of the upper bounds."""
        first = self.embedded + self.form.boxed
        return point.z[first:], point.z[self.embedded : first]


class EmbeddedPath(InfeasiblePath):
    """The central path of the homogeneous self-dual embedding, which has the extra pair (τ, κ):

        A x = b τ,   x + slack = u τ,   Aᵀy + z_lower - z_upper = c τ,   b·y - u·z_upper - c·x = κ.

    Its solution has τ > 0, and then x/τ and y/τ are optimal, or κ > 0, and then x or y is a ray.
    The start's residuals are carried along in proportion to μ_g, as the artificial variable of Ye, Todd and Mizuno
    does. The start is thus feasible and centred, and Δv·Δz = 0 as the paper assumes.
    """

    embedded = True

    def __init__(self, form: StandardForm, system: NewtonSystem, pool: ThreadPool) -> None:
        super().__init__(form, system, pool)
        self._along_tau = self.kernel.new_point()
        self._gap_residual = self._gap_along_tau = 0.0

    def start(self, point: Point) -> None:
        unit_start(self.form, point)

    def homogeneity(self, point: Point) -> float:
        return float(point.v[0])

    def measure(self, point: Point) -> Measures:
        tau = self.homogeneity(point)
        powers = 1, 1, 1, 0, 1, 2, 2, 1, 1
        return Measures(*(value / tau**power for value, power in zip(self.kernel.measure(point), powers, strict=True)))

    def factorize(self, point: Point, mu: float) -> None:
        """Also finds the direction for Δτ = τ. It is the point itself plus a small correction, which spares the solve
        the large terms b and c."""
        super().factorize(point, mu)
        kernel, along = self.kernel, self._along_tau
        kernel.set_target(point, 0.0, 2.0)
        super().direction(point, along, 1.0)
        kernel.add(along, along, point, 1.0, 1.0)
        self._gap_residual, self._gap_along_tau = -kernel.gap_row(point), kernel.gap_row(along)

    def direction(self, point: Point, out: Point, fraction: float, looseness: float = 1.0) -> tuple[float, float]:
        kernel = self.kernel
        super().direction(point, out, fraction, looseness)
        weight = (
            (fraction * self._gap_residual - kernel.gap_row(out)) / self._gap_along_tau if self._gap_along_tau else 0.0
        )
        kernel.add(out, out, self._along_tau, weight, weight)
        step = kernel.boundary_step(point, out)
        return step, step
