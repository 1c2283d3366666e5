"""Projections of a nearly optimal point, with the last factor: onto the optimal face, or onto the equations alone."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..common.arrays import Vector
from ..linalg import gather_columns, residual, transposed_residual
from ._kernel import Point
from .paths import InfeasiblePath

ROUNDS = 3  # of refinement, at most, in each projection
ROUNDING = 2.0**-52  # a residual this far below the unknowns cannot be reduced
LEAST_GAIN = 0.1  # a round that leaves more than this fraction of the residual is the last
SOLVE_TOLERANCE = 1e-3  # of a round's solve, as a fraction of the residual
MISSED_FACE = 1e-10  # a residual this large against the unknowns, if it stays, shows that the wrong bounds were taken
BOUND_MARGIN = 1e-11  # how far, relatively, the projection may leave the bounds
CLIPPED_ROUNDS = 5  # in place of ROUNDS where each round is clipped to the bounds, which slows them
LEAST_CLIPPED_GAIN = 0.7  # likewise

Projection = tuple[Vector, Vector, Vector, Vector]  # x, y, z_lower and z_upper


class _Rounds:
    """Follows the residuals of one refinement."""

    def __init__(self, most: int = ROUNDS, least_gain: float = LEAST_GAIN) -> None:
        self._left, self._least_gain = most, least_gain
        self.size = np.inf  # of the last residual

    def go_on(self, missing: Vector, unknown: Vector) -> bool:
        last_size, self.size = self.size, np.abs(missing).max(initial=0.0)
        self._left -= 1
        floor = ROUNDING * np.abs(unknown).max(initial=0.0)
        return self._left >= 0 and floor < self.size <= self._least_gain * last_size


def _meet_rows(path: InfeasiblePath, x: Vector, rounds: _Rounds, move: Callable[[Vector], None]) -> None:
    """Refines x in place. `move` adds as much of a correction to it as is allowed."""
    form = path.form
    dx, dy, no_f = np.empty(len(x)), np.empty(len(form.b)), np.zeros(len(x))
    while rounds.go_on(missing := residual(form.A, form.b, x), x):
        path.system.solve(no_f, missing, dx, dy, np.inf, SOLVE_TOLERANCE * rounds.size)
        move(dx)


def onto_face(path: InfeasiblePath, point: Point, previous: Point) -> Projection | None:
    """A point with exact complementarity, or None if the guessed face has no feasible point.

    A bound is taken as active if its slack fell faster than its multiplier in the last step, which no scaling affects.
    The last factor then serves for both projections: its weights differ by 1/μ between the two kinds of column.
    """
    form, system = path.form, path.system
    boxed, bounded, first = form.boxed, form.bounded, int(path.embedded)
    tau = path.homogeneity(point)
    pairs = slice(first, point.pairs)
    ratio = (point.v[pairs] / previous.v[pairs]) / (point.z[pairs] / previous.z[pairs])
    at_upper, at_lower = np.zeros((2, len(form.c)), bool)
    at_upper[:boxed], at_lower[:bounded] = ratio[:boxed] < 1, ratio[boxed:] < 1
    at_upper[:boxed] &= ratio[:boxed] < ratio[boxed : 2 * boxed]
    at_lower &= ~at_upper
    inside = np.flatnonzero(~(at_lower | at_upper))

    x, y = point.x / tau, point.y / tau
    np.copyto(x[:bounded], form.lower, where=at_lower[:bounded])
    np.copyto(x[:boxed], form.upper, where=at_upper[:boxed])

    def move_inside(dx: Vector) -> None:
        x[inside] += dx[inside]

    _meet_rows(path, x, rounds := _Rounds(), move_inside)
    size = 1 + np.abs(x)
    earlier_size = np.abs(path.kernel.primal_residual).max(initial=0.0) / tau
    if rounds.size > max(MISSED_FACE * size.max(initial=1.0), earlier_size):
        return None
    margin = BOUND_MARGIN * size
    if np.any(x[:bounded] < form.lower - margin[:bounded]) or np.any(x[:boxed] > form.upper + margin[:boxed]):
        return None

    rows = np.arange(len(y), dtype=np.int32)
    face = gather_columns(form.A, inside.astype(np.int32), np.ones(len(inside)), rows, np.ones(len(y)), len(y))
    rounds, face_costs = _Rounds(), form.c[inside]
    dx, dy, f, no_g = np.empty(len(x)), np.empty(len(y)), np.zeros(len(x)), np.zeros(len(y))
    while rounds.go_on(missing := transposed_residual(face, face_costs, y), y):
        f[inside] = missing
        system.solve(f, no_g, dx, dy, np.inf, np.inf)
        y += dy
    z = transposed_residual(form.A, form.c, y)
    return x, y, (np.maximum(z, 0.0) * at_lower)[:bounded], (np.maximum(-z, 0.0) * at_upper)[:boxed]


def onto_equations(path: InfeasiblePath, point: Point) -> Projection:
    """Removes the residuals and keeps the gap. The weights put the change on the values that are far from a bound, and
    on the multipliers that are far from zero, so little is lost when it is clipped."""
    form, system, tau = path.form, path.system, path.homogeneity(point)
    boxed, bounded = form.boxed, form.bounded
    x, y = point.x / tau, point.y / tau

    def move_within_bounds(dx: Vector) -> None:
        np.add(x, dx, out=x)
        np.maximum(x[:bounded], form.lower, out=x[:bounded])
        np.minimum(x[:boxed], form.upper, out=x[:boxed])

    _meet_rows(path, x, _Rounds(CLIPPED_ROUNDS, LEAST_CLIPPED_GAIN), move_within_bounds)

    dx, dy, no_g = np.empty(len(x)), np.empty(len(y)), np.zeros(len(y))
    rounds, reduced = _Rounds(CLIPPED_ROUNDS, LEAST_CLIPPED_GAIN), transposed_residual(form.A, form.c, y)
    z_lower, z_upper = (each / tau for each in path.multipliers(point))
    while True:
        reduced[:bounded] -= z_lower
        reduced[:boxed] += z_upper
        if not rounds.go_on(reduced, y):
            return x, y, z_lower, z_upper
        system.solve(reduced, no_g, dx, dy, np.inf, np.inf)
        y += dy
        reduced = transposed_residual(form.A, form.c, y)
        z_lower, z_upper = np.maximum(reduced[:bounded], 0.0), np.maximum(-reduced[:boxed], 0.0)
