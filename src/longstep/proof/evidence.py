"""All that has been established about one minimisation problem. Nothing enters without being measured on it."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..arguments import Vector
from ..linalg import Matrix
from ..problem import Problem, Solution
from ._measures import Measurer, tidy
from .rays import proven_dual_ray, proven_primal_ray

LAST_BITS = 1e-15  # errors below this are those of the check's own arithmetic
NOISE = 1e-14  # of a vector's largest entry
VISIBLE, ENORMOUS = 1e-6, 1e9  # a row's violation and its terms, against its bound


class Evidence:
    def __init__(self, problem: Problem, tol: float) -> None:
        self.problem, self.tol, self.measurer = problem, tol, Measurer(problem)
        self.solution: Solution | None = None  # the optimum, or else the point with the least error
        self.error = math.inf
        self.optimal = False
        self.feasible_point: Vector | None = None
        self.dual_ray: Vector | None = None
        self.primal_ray: Vector | None = None

    @property
    def decisive(self) -> bool:
        """There is no optimum left to look for."""
        return self.optimal or self.dual_ray is not None or self.primal_ray is not None

    def _within_bounds(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.problem.col_lower), self.problem.col_upper)

    def offer_solution(self, solution: Solution, converged: bool) -> bool:
        """Keep the solution if it is the first optimum, or verifies at least as well as the one kept.

        Only a converged one counts as optimal: the scaled model shows errors that the user's units may hide.
        """
        solution = self._within_bounds(solution[0]), *solution[1:]
        error = max(self.measurer.optimality(*solution).values())
        optimal = converged and error <= self.tol
        better = error <= max(self.error, LAST_BITS) and error < math.inf
        kept = better if optimal == self.optimal else optimal
        if kept:
            self.solution, self.error, self.optimal = solution, error, optimal
        return kept

    def rests_on_cancellation(self) -> bool:
        """Whether the solution misses a row's bound visibly, and passes only because that row's terms are enormous.

        An objective that drives x to remote bounds can bury a real conflict in this way.
        """
        assert self.solution is not None
        problem, x = self.problem, self.solution[0]
        activity = Matrix.of(problem.A).times(x)
        nearest = np.minimum(np.maximum(activity, problem.row_lower), problem.row_upper)
        missed = np.abs(activity - nearest) > VISIBLE * (1 + np.abs(nearest))
        return bool(missed.any() and (abs(problem.A) @ np.abs(x) > ENORMOUS * (1 + np.abs(nearest)))[missed].any())

    def round_off(self) -> None:
        """Make 2.9999999999999996 a 3, and noise a zero, if the optimum verifies as well that way."""
        assert self.solution is not None
        for noise in (NOISE, 0.0):
            x, y, z = (tidy(part, noise * np.abs(part).max(initial=0.0)) for part in self.solution)
            if self.offer_solution((x, y, z), converged=True):
                return

    def offer_point(self, x: Vector) -> None:
        x = self._within_bounds(x)
        if max(self.measurer.feasibility(x).values()) <= self.tol:
            self.feasible_point = x

    def offer_dual_rays(self, guesses: Iterable[Vector]) -> bool:
        ray = proven_dual_ray(self.problem, self.measurer, guesses, self.tol)
        if ray is not None:
            self.dual_ray = ray
        return ray is not None

    def offer_primal_rays(self, guesses: Iterable[Vector]) -> None:
        if self.primal_ray is None:
            self.primal_ray = proven_primal_ray(self.problem, self.measurer, guesses, self.tol)
