"""Starting points."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Vector
from ..linalg import NewtonSystem
from ._kernel import Point
from .form import StandardForm

TOLERANCE = 1e-6  # relative, of the two least-squares solves
OVERSHOOT = 1.5  # slacks and multipliers are shifted by this many times the most negative one
LEAST_SHIFT = 1e-2  # and by at least this
REMOTE = 1e3  # a bound this many times farther than the largest |x| takes no part in the balancing
FAR_PRODUCT = 100.0  # the most, in μ, that a pair left out of the balancing starts with


def least_squares_start(form: StandardForm, system: NewtonSystem, point: Point) -> None:
    """Mehrotra's start: least-norm solutions of the primal and dual equations, shifted inside and balanced.

    A prohibitive cost would set the size of all duals. Its excess goes to its own column's multiplier instead.
    """
    boxed, bounded, columns = form.boxed, form.bounded, len(form.c)
    system.factorize(np.ones(columns))
    x, change = point.x, np.empty(columns)
    x[:bounded] = np.maximum(form.lower, 0.0)
    system.solve(np.zeros(columns), form.b - form.A.times(x), change, point.y, np.inf, TOLERANCE * (1 + form.b_norm))
    x += change
    surcharge = np.maximum(form.c[:bounded] - form.prohibitive_cost, 0.0)
    c = np.concatenate([np.minimum(form.c[:bounded], form.prohibitive_cost), form.c[bounded:]])
    system.solve(c, np.zeros(len(form.b)), change, point.y, np.inf, TOLERANCE * (1 + np.abs(c).max(initial=0.0)))

    v, z = point.v[: point.pairs], point.z
    v[:boxed], v[boxed:] = form.upper - x[:boxed], x[:bounded] - form.lower
    z[:boxed], z[boxed:] = np.maximum(change[:boxed], 0.0), -change[:bounded]  # change = Aᵀy - c
    z[boxed : 2 * boxed] += z[:boxed]
    if point.pairs:
        near = v < REMOTE * (1 + np.abs(x).max())
        upper_is_farther = v[:boxed] > v[boxed : 2 * boxed]
        near[:boxed] &= ~upper_is_farther
        near[boxed : 2 * boxed] &= upper_is_farther
        x[:bounded] += _shift_inside(v, z, near)
    if (dear := np.flatnonzero(surcharge)).size:
        pair = boxed + dear
        v[pair] *= z[pair] / (z[pair] + surcharge[dear])
        z[pair] += surcharge[dear]
        x[dear] = form.lower[dear] + v[pair]
    point.v[point.pairs :] = x[bounded:]


def _shift_inside(v: Vector, z: Vector, near: np.ndarray) -> float:
    """Make the pairs positive and the products of the near ones comparable. Returns what was added to v."""
    primal_shift, dual_shift = max(-OVERSHOOT * v.min(), LEAST_SHIFT), max(-OVERSHOOT * z.min(), LEAST_SHIFT)
    near_v, near_z = (v[near] + primal_shift, z[near] + dual_shift) if near.any() else np.ones((2, 1))
    products = (near_v * near_z).sum()
    primal_shift += 0.5 * products / near_z.sum()
    dual_shift += 0.5 * products / near_v.sum()
    v += primal_shift
    z += dual_shift
    mu = (v * z)[near].mean() if near.any() else primal_shift * dual_shift
    np.minimum(z, FAR_PRODUCT * mu / v, out=z, where=~near)
    return float(primal_shift)


def unit_start(form: StandardForm, point: Point) -> None:
    """All products 1: the centre of the self-dual embedding. A wide box starts with its slack at the right size."""
    point.v[:] = point.x[:] = 1.0
    point.v[1 : 1 + form.boxed] = np.maximum(1.0, form.upper - 1.0)
    point.z[:] = 1 / point.v
