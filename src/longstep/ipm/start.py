"""Starting points."""

from __future__ import annotations

import numpy as np

from ..linalg import NewtonSystem
from ..tune import T
from ._kernel import Point
from .form import StandardForm

REMOTE = 1e3  # a bound this many times farther than the largest |x| takes no part in the balancing


def least_squares_start(form: StandardForm, system: NewtonSystem, point: Point) -> None:
    """Mehrotra's start: least-norm solutions of the primal and dual equations, shifted inside and balanced."""
    boxed, bounded, columns = form.boxed, form.bounded, len(form.c)
    weights = np.ones(columns)
    weights[bounded:] = T("FW", 1)
    weights[:boxed] = 1 + T("BW", 0) / np.clip(form.upper - form.lower[:boxed], T("BWL", 1e-2), 1e6) ** T("BWP", 1)
    system.factorize(weights)
    x, reduced, unused = np.zeros(columns), np.empty(columns), np.empty(len(form.b))
    x[:bounded] = np.maximum(form.lower, 0.0)
    missing = form.b - form.A.times(x)
    loose = 1e-6
    system.solve(np.zeros(columns), missing, reduced, unused, loose, loose * (1 + form.b_norm))
    x += reduced
    system.solve(form.c, np.zeros(len(form.b)), reduced, point.y, loose * (1 + form.c_norm), loose * (1 + form.c_norm))
    reduced *= -weights

    v, z = point.v[: point.pairs], point.z
    v[:boxed], v[boxed:] = form.upper - x[:boxed], x[:bounded] - form.lower
    z[:boxed], z[boxed:] = np.maximum(-reduced[:boxed], 0.0), reduced[:bounded]
    z[boxed : 2 * boxed] += z[:boxed]
    if point.pairs:
        near = v < REMOTE * (1 + np.abs(x).max())
        if T("FAR", 1):
            upper_is_far = v[:boxed] > v[boxed : 2 * boxed]
            near[:boxed] &= ~upper_is_far
            near[boxed : 2 * boxed] &= upper_is_far
        primal_shift = max(T("PS", 1.5) * -v.min(), T("P0", 1e-2))
        dual_shift = max(T("DS", 1.5) * -z.min(), T("D0", 1e-2))
        near_v, near_z = (v[near] + primal_shift, z[near] + dual_shift) if near.any() else (np.ones(1), np.ones(1))
        products = (near_v * near_z).sum()
        primal_shift += T("PB", 0.5) * products / near_z.sum()
        dual_shift += T("DB", 0.5) * products / near_v.sum()
        v += primal_shift
        z += dual_shift
        x[:bounded] += primal_shift
        if not near.all():
            mu = (v * z)[near].mean() if near.any() else primal_shift * dual_shift
            z[~near] = np.minimum(z[~near], T("CAP", 100) * mu / v[~near])
        if T("LIFT", 0):
            mu = (v * z).mean()
            z[:] = np.clip(z, T("LIFT", 0) * mu / v, T("TOP", 1e9) * mu / v)
    point.x[:] = x
    point.v[point.pairs :] = x[bounded:]


def unit_start(form: StandardForm, point: Point) -> None:
    """All products 1: the centre of the self-dual embedding. A wide box starts with its slack at the right size."""
    point.v[:] = point.x[:] = 1.0
    point.v[1 : 1 + form.boxed] = np.maximum(1.0, form.upper - 1.0)
    point.z[:] = 1 / point.v
