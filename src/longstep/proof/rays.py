"""From a direction that an iterate runs off along to a ray that proves something.

Both kinds of ray are a vector v within a cone of signs, whose image G v lies within another:

    Farkas ray      v = y,  G = -Aᵀ:  each entry of v and of G v leans on a finite bound;
    improving ray   v = d,  G = A:    no entry of v or of G v runs into one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from ..common.arrays import Vector
from ..linalg import Resources, scale_factors
from ..problem import Problem
from . import tolerances
from ._measures import Measurer
from ._rounding import tidy
from .repair import Cone, repairs

NOISE_LEVELS = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14, 0.0)  # of the largest scaled entry; sparse rays first
HOPEFUL = 1e-3  # a repair is tried if the violations are this fraction of their terms, or of the largest scaled terms


def has_crossed_bounds(problem: Problem) -> bool:
    return bool((problem.col_lower > problem.col_upper).any() or (problem.row_lower > problem.row_upper).any())


def normalised(ray: Vector) -> Vector:
    largest = np.abs(ray).max(initial=0.0)
    return ray / largest + 0.0 if 0 < largest < np.inf else np.zeros(len(ray))


def denoised(ray: Vector, units: Vector) -> Iterator[Vector]:
    """The ray without the entries that are smallest in these units, at several levels: those are the iterate's finite
    part."""
    ray = tidy(normalised(ray), 0.0)
    size, kept = np.abs(normalised(ray / units)), 0
    for level in NOISE_LEVELS:
        keep = size > level
        if keep.sum() > kept:
            kept = int(keep.sum())
            yield normalised(np.where(keep, ray, 0.0))


def direction_cone(lower: Vector, upper: Vector) -> Cone:
    """The bounds on a direction that never meets the given ones."""
    return Cone(np.where(np.isfinite(lower), 0.0, lower), np.where(np.isfinite(upper), 0.0, upper))


def multiplier_cone(lower: Vector, upper: Vector) -> Cone:
    """The bounds on a multiplier of the given ones."""
    return Cone(np.where(upper < np.inf, -np.inf, 0.0), np.where(lower > -np.inf, np.inf, 0.0))


class RaySearch:
    """Turns guesses into a ray that passes the measures, if any of them is close to one."""

    def __init__(self, problem: Problem, measurer: Measurer, farkas: bool) -> None:
        self._problem, self._farkas, self._data = problem, farkas, measurer.data
        self.measure: Callable[[Vector], dict[str, float]]
        rows, columns = (problem.row_lower, problem.row_upper), (problem.col_lower, problem.col_upper)
        if farkas:
            self._cones, self.measure = (multiplier_cone(*rows), multiplier_cone(*columns)), measurer.infeasibility
        else:
            self._cones, self.measure = (direction_cone(*columns), direction_cone(*rows)), measurer.unboundedness

    @cached_property
    def _matrix(self) -> sparse.csc_array:
        return sparse.csc_array(-self._problem.A.T) if self._farkas else self._problem.A

    @cached_property
    def _units(self) -> tuple[Vector, Vector]:
        """Of the entries of v and of G v, as the scaling of the matrix gives them."""
        rows, columns = scale_factors(self._data.matrix)
        return (rows, 1 / columns) if self._farkas else (columns, 1 / rows)

    def _scaled_violation(self, ray: Vector) -> float:
        """The most by which G v leaves its cone, against the largest entry of v, both in scaled units."""
        image, (of_ray, of_image) = self._matrix @ ray, self._units
        violations = np.abs(image - np.clip(image, *self._cones[1])) / of_image
        return float(violations.max(initial=0.0) / np.abs(ray / of_ray).max())

    def proof(self, guesses: Iterable[Vector], resources: Resources | None) -> Vector | None:
        """The first guess that is a ray once cleaned, or else, given resources, once repaired."""
        hopeful = []
        for guess in guesses:
            for ray in denoised(np.clip(guess, *self._cones[0]), self._units[0]):
                errors = self.measure(ray)
                if tolerances.accepts(errors, 0.0):
                    return ray
                if resources is None or not errors["ray residual"]:
                    continue
                nearly = self._scaled_violation(ray) if errors["ray margin"] < np.inf else np.inf
                if (distance := min(nearly, errors["ray residual"])) <= HOPEFUL:
                    hopeful.append((distance, ray))
        if resources is None or not hopeful:
            return None
        sparsest, closest = hopeful[0][1], min(hopeful, key=lambda each: each[0])[1]
        for ray in (sparsest,) if closest is sparsest else (sparsest, closest):
            if (found := self.proof(repairs(self._matrix, ray, *self._cones, resources), None)) is not None:
                return found
        return None
