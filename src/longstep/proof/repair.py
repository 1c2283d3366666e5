"""Projection of a near-ray v onto the rays.

The entries J of G v that leave their cone must become zero. The least relative change does that:

    minimise ‖u‖   subject to   G_J (v + |v| u) = 0.

Zeros of v stay zero, and an entry that is only noise is driven to zero. Where no ray is near, all of v is.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..common.arrays import Vector
from ..host import footprints, memory
from ..linalg import Matrix, Resources, SingularSystem, newton_system, residual

MOST_ROUNDS = 5  # in each, J grows by the entries that the last projection pushed out
REFINEMENTS = 3  # of one projection, with residuals in doubled precision
ALLOWANCE = 1e-7  # each equation gets a column with this entry, since they may be dependent
CANCELLED = 1e-7  # an entry of G v this far below its terms is meant to be zero
VANISHED = 1e-5  # an entry of v that the projection shrinks to this fraction was noise
COLLAPSED = 0.1  # if its largest entry shrinks to this fraction, there is no ray


class Cone(NamedTuple):
    """Each bound is zero or infinite."""

    lower: Vector
    upper: Vector


def repairs(G: sparse.csc_array, ray: Vector, cone: Cone, image_cone: Cone, resources: Resources) -> Iterator[Vector]:
    """Ever better projections of a ray whose largest entry is 1."""
    if not memory.fits(footprints.AUXILIARY.bytes(G.shape, G.nnz)):
        return
    matrix, magnitudes, zero = Matrix.of(G), abs(G), np.zeros(G.shape[0])
    held = np.zeros(G.shape[0], bool)
    for _ in range(MOST_ROUNDS):
        image, terms = -residual(matrix, zero, ray), magnitudes @ np.abs(ray)
        held |= (image < image_cone.lower) | (image > image_cone.upper) | (np.abs(image) < CANCELLED * terms)
        held &= terms > 0
        if not held.any():
            return
        try:
            projected = _project(G, ray, np.flatnonzero(held), terms, resources)
        except (SingularSystem, MemoryError):
            return
        ray = np.where(np.abs(projected) > VANISHED * np.abs(ray), np.clip(projected, *cone), 0.0)
        if not np.abs(ray).max() > COLLAPSED:
            return
        yield ray


def _project(G: sparse.csc_array, ray: Vector, held: np.ndarray, terms: Vector, resources: Resources) -> Vector:
    support = np.flatnonzero(ray)
    part, size, values = G[:, support][held, :], np.abs(ray[support]), ray[support]
    part.sort_indices()
    relative = sparse.csc_array(sparse.diags(1 / terms[held]) @ part @ sparse.diags(size))
    equations = sparse.csc_array(sparse.hstack([relative, ALLOWANCE * sparse.identity(len(held))]))
    equations.sort_indices()
    system = newton_system(Matrix.of(equations), resources)
    system.factorize(np.ones(equations.shape[1]))
    no_f, change, multipliers = np.zeros(equations.shape[1]), np.empty(equations.shape[1]), np.empty(len(held))
    for _ in range(REFINEMENTS):
        missing = residual(Matrix.of(part), np.zeros(len(held)), values) / terms[held]
        if not (largest := np.abs(missing).max()) > 0:
            break
        system.solve(no_f, missing, change, multipliers, 1e-6 * largest, 1e-6 * largest)
        values = values + size * change[: len(support)]
    result = np.zeros(len(ray))
    result[support] = values
    return result
