"""From a direction that an iterate runs off along to a ray that proves something."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ..arguments import Vector
from ..problem import Problem
from ._measures import Measurer

RAY_TOLERANCE = 1e-7
_NOISE_LEVELS = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14, 0.0)  # sparsest first


def has_crossed_bounds(problem: Problem) -> bool:
    return bool((problem.col_lower > problem.col_upper).any() or (problem.row_lower > problem.row_upper).any())


def normalised(ray: Vector) -> Vector:
    largest = np.abs(ray).max(initial=0.0)
    return ray / largest + 0.0 if 0 < largest < np.inf else np.zeros(len(ray))


def denoised(ray: Vector) -> Iterable[Vector]:
    """The ray without its smallest entries, at several levels: those are the iterate's finite part."""
    ray = normalised(ray)
    size, kept = np.abs(ray), 0
    for level in _NOISE_LEVELS:
        keep = size > level
        if keep.sum() > kept:
            kept = int(keep.sum())
            yield np.where(keep, ray, 0.0)


def _first_proof(rays: Iterable[Vector], measure: Callable[[Vector], dict[str, float]], tol: float) -> Vector | None:
    for ray in rays:
        for cleaned in denoised(ray):
            if max(measure(cleaned).values()) <= min(max(tol, 1e-9) * 10, RAY_TOLERANCE):
                return cleaned
    return None


def proven_dual_ray(problem: Problem, measurer: Measurer, guesses: Iterable[Vector], tol: float) -> Vector | None:
    """The first guess that, cleaned, proves infeasibility."""
    least, most = np.where(problem.row_upper < np.inf, -np.inf, 0.0), np.where(problem.row_lower > -np.inf, np.inf, 0.0)
    return _first_proof((np.clip(y, least, most) for y in guesses), measurer.infeasibility, tol)


def proven_primal_ray(problem: Problem, measurer: Measurer, guesses: Iterable[Vector], tol: float) -> Vector | None:
    """The first guess that, cleaned, is an improving ray."""
    least, most = cone(problem.col_lower), cone(problem.col_upper)
    return _first_proof((np.clip(d, least, most) for d in guesses), measurer.unboundedness, tol)


def cone(bounds: Vector) -> Vector:
    """The bounds on a direction that never meets the given ones."""
    return np.where(np.isfinite(bounds), 0.0, bounds)
