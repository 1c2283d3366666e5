"""Projection of a nearly optimal point onto the optimal face."""

from __future__ import annotations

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


def project(path: InfeasiblePath, point: Point, previous: Point) -> tuple[Vector, Vector, Vector, Vector] | None:
    """(x, y, z_lower, z_upper) with exact complementarity, or None if the guessed face has no feasible point.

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
    dx, dy, f, no_g = np.empty(len(x)), np.empty(len(y)), np.zeros(len(x)), np.zeros(len(y))

    def settled(error: Vector, unknown: Vector, sizes: list[float]) -> bool:
        sizes.append(np.abs(error).max(initial=0.0))
        floor = ROUNDING * np.abs(unknown).max(initial=0.0)
        return sizes[-1] <= floor or len(sizes) > ROUNDS or (len(sizes) > 1 and sizes[-1] > LEAST_GAIN * sizes[-2])

    sizes: list[float] = []
    while not settled(missing := residual(form.A, form.b, x), x, sizes):
        system.solve(f, missing, dx, dy, np.inf, SOLVE_TOLERANCE * sizes[-1])
        x[inside] += dx[inside]
    size = 1 + np.abs(x)
    if sizes[-1] > max(MISSED_FACE * size.max(initial=1.0), np.abs(path.kernel.primal_residual).max(initial=0.0) / tau):
        return None
    margin = BOUND_MARGIN * size
    if np.any(x[:bounded] < form.lower - margin[:bounded]) or np.any(x[:boxed] > form.upper + margin[:boxed]):
        return None

    rows = np.arange(len(y), dtype=np.int32)
    face = gather_columns(form.A, inside.astype(np.int32), np.ones(len(inside)), rows, np.ones(len(y)), len(y))
    sizes, face_costs = [], form.c[inside]
    while not settled(missing := transposed_residual(face, face_costs, y), y, sizes):
        f[inside] = missing
        system.solve(f, no_g, dx, dy, np.inf, np.inf)
        y += dy
    z = transposed_residual(form.A, form.c, y)
    return x, y, (np.maximum(z, 0.0) * at_lower)[:bounded], (np.maximum(-z, 0.0) * at_upper)[:boxed]
