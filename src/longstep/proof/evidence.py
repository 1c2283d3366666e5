"""All that has been established about one minimisation problem. Nothing enters without being measured on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ..basis import Basis
from ..common.arrays import Vector
from ..linalg import Data, Resources
from ..problem import Problem, Solution
from . import tolerances
from ._measures import Examination, Measurer, Misses
from ._rounding import largest_size, tidy, tidy_within
from .precision import PLAIN, Precision
from .rays import RaySearch

LAST_BITS = 1e-15  # errors below this do not rank two solutions
NOISE = 1e-14  # of a vector's largest entry


class Evidence:
    def __init__(self, problem: Problem, tol: float, resources: Resources, gap: float | None = None) -> None:
        self.gap = tol if gap is None else gap
        self.problem, self.tol, self.measurer, self._resources = problem, tol, Measurer(problem), resources
        self.solution: Solution | None = None  # the optimum, or else the point with the least error
        self.examination: Examination | None = None  # of that solution
        self.optimal = False
        self.basis: Basis | None = None  # of an optimum that is a vertex
        self.feasible_point: Vector | None = None
        self.dual_ray: Vector | None = None
        self.conflict_is_irreducible = False  # that of the dual ray
        self.primal_ray: Vector | None = None
        self._misses = Misses(math.inf, math.inf, math.inf)  # of the feasible point
        self._is_bounded = False  # some duals have proved a finite bound on the objective

    def copy(self, resources: Resources) -> Evidence:
        """One that another thread may add to."""
        twin = object.__new__(Evidence)
        twin._resources = resources
        twin.adopt(self)
        return twin

    def adopt(self, other: Evidence) -> None:
        """Take over all that a copy has established."""
        own = "_resources", "_dual_rays", "_primal_rays"
        vars(self).update({name: value for name, value in vars(other).items() if name not in own})

    @property
    def error(self) -> float:
        return math.inf if self.examination is None else self.examination.error

    @property
    def objective_size(self) -> float:
        """Σ |c_j x_j| of the solution, which tells the costs that are paid from those that only forbid."""
        if self.solution is None:
            return math.inf
        return cost_floor(self.problem) + float(np.abs(self.problem.c * self.solution[0]).sum())

    @property
    def unpaid_penalties(self) -> np.ndarray:
        """A mask of the columns whose cost keeps them out of the best point by far."""
        if self.solution is None:
            return np.zeros(len(self.problem.c), bool)
        return self.measurer.prohibitive_columns(self.solution[0])

    @property
    def decisive(self) -> bool:
        """There is no optimum left to look for."""
        return self.optimal or self.dual_ray is not None or self.primal_ray is not None

    @property
    def may_be_infeasible(self) -> bool:
        """Whether a Farkas ray is still to be looked for.

        A ray that proves a conflict makes every point miss some row by that much. So a point rules one out only as far
        as it meets the rows outright: what the rounding of its large terms excuses may be a real conflict.
        """
        if self.dual_ray is not None:
            return False
        if _may_hide_conflict(self._misses, self.tol):
            return True
        return not self.decisive and self._misses.relative > tolerances.SMALL_ROUNDING

    @property
    def may_be_unbounded(self) -> bool:
        """Whether an improving ray is still to be looked for."""
        return not (self.decisive or self._is_bounded)

    @property
    def nearly_optimal(self) -> bool:
        """Whether the solution, though no optimum, may be handed on as one."""
        if self.solution is None:
            return False
        errors = self.measurer.optimality(*self.solution, tolerances.NEARLY, allowances=False)
        return max(*errors.values(), self.measurer.misses(self.solution[0]).absolute) <= tolerances.NEARLY

    def offer_solution(self, solution: Solution, converged: bool, precision: Precision = PLAIN) -> bool:
        """Keep the solution if it is of a better kind than the one kept, or of the same and verifies at least as well.

        The kinds are an optimal vertex, an optimum and any point. Only a converged one counts as optimal: the scaled
        model shows errors that the user's units may hide.
        """
        solution = _within_bounds(self.measurer.data, solution[0]), *solution[1:]
        return self._consider(solution, self.measurer.examine(*solution, None, self.tol, precision), converged, None)

    def may_meet_rows(self, x: Vector) -> bool:
        """A quick test, which every optimum passes."""
        return self.measurer.least_row_error(x) <= self.tol

    def offer_vertex(self, solution: Solution, basis: Basis, round_off: bool, precision: Precision = PLAIN) -> bool:
        """Returns whether there is an optimal vertex now."""
        form, found = _best_form(self.measurer, solution, basis, self.tol, round_off, precision)
        self._consider(form, found, True, basis)
        if found.error == math.inf:  # a column that rests between distant bounds leaves an optimum that is no vertex
            self._consider(*_best_form(self.measurer, solution, None, self.tol, round_off, precision), True, None)
        return self.basis is not None

    def _consider(self, solution: Solution, found: Examination, converged: bool, basis: Basis | None) -> bool:
        if found.primal_error <= self.tol:
            self._note_point(solution[0], found.misses)
        self._is_bounded |= found.errors["dual bound"] < math.inf
        optimal = converged and tolerances.accepts(found.errors, self.tol, self.gap)
        kind, present = (optimal, optimal and basis is not None), (self.optimal, self.basis is not None)
        as_good = found.error <= max(self.error, LAST_BITS) and found.error < math.inf
        kept = as_good if kind == present else kind > present
        if kept:
            self.solution, self.examination = solution, found
            self.optimal, self.basis = optimal, basis if optimal else None
        return kept

    def round_off(self) -> None:
        """Tidy an optimum that is no vertex, if it verifies as well that way."""
        assert self.solution is not None
        for noise in (NOISE, 0.0):
            rounded = _rounded(self.measurer.data, self.solution, noise)
            if all(map(np.array_equal, rounded, self.solution)) or self.offer_solution(rounded, True):
                return

    def offer_point(self, x: Vector) -> None:
        x = _within_bounds(self.measurer.data, x)
        if max(self.measurer.feasibility(x).values()) <= self.tol:
            self._note_point(x, self.measurer.misses(x))

    def _note_point(self, x: Vector, misses: Misses) -> None:
        if self.optimal and not self.may_be_infeasible:
            return
        if (misses.provable, misses.relative) < (self._misses.provable, self._misses.relative):
            self.feasible_point, self._misses = x, misses

    @cached_property
    def _dual_rays(self) -> RaySearch:
        return RaySearch(self.problem, self.measurer, farkas=True)

    @cached_property
    def _primal_rays(self) -> RaySearch:
        return RaySearch(self.problem, self.measurer, farkas=False)

    def offer_dual_rays(self, guesses: Iterable[Vector], repair: bool = True) -> bool:
        """A later ray replaces an earlier one."""
        ray = self._dual_rays.proof(guesses, self._resources if repair else None)
        if ray is not None:
            self.dual_ray = ray
        return ray is not None

    def replace_dual_ray(self, ray: Vector, is_irreducible: bool) -> None:
        """Only if it is a proof as it stands, since cleaning or a repair could change the rows and bounds it names."""
        if tolerances.accepts(self._dual_rays.measure(ray), 0.0):
            self.dual_ray, self.conflict_is_irreducible = ray, is_irreducible

    def offer_primal_rays(self, guesses: Iterable[Vector], repair: bool = True) -> bool:
        if self.primal_ray is None:
            self.primal_ray = self._primal_rays.proof(guesses, self._resources if repair else None)
        return self.primal_ray is not None


def cost_floor(problem: Problem) -> float:
    """The largest cost, but at most 1. It tells the interior method when to begin its claims, and accepts nothing."""
    return min(1.0, largest_size(problem.c)) or 1.0


def _may_hide_conflict(misses: Misses, tol: float) -> bool:
    return misses.provable > tolerances.USER_UNITS * tol


def _within_bounds(data: Data, x: Vector) -> Vector:
    return np.minimum(np.maximum(x, data.col_lower), data.col_upper)


def _rounded(data: Data, solution: Solution, noise: float) -> Solution:
    """Make 2.9999999999999996 a 3, and a zero of what is below this fraction of its vector's largest entry."""
    x, y, z = solution
    x = tidy_within(x, noise * largest_size(x), data.col_lower, data.col_upper)
    return x, tidy(y, noise * largest_size(y)), tidy(z, noise * largest_size(z))


def _forms(data: Data, solution: Solution, round_off: bool) -> Iterator[Solution]:
    """The tidiest first."""
    if round_off:
        yield _rounded(data, solution, NOISE)
        yield _rounded(data, solution, 0.0)
    yield _within_bounds(data, solution[0]), solution[1], solution[2]


def _best_form(
    measurer: Measurer, solution: Solution, basis: Basis | None, tol: float, round_off: bool, precision: Precision
) -> tuple[Solution, Examination]:
    """Of a vertex: the tidiest that is far within the tolerance, or else the one that verifies best."""
    examined = []
    for form in _forms(measurer.data, solution, round_off):
        found = measurer.examine(*form, basis, tol, precision.carried(solution, form))
        if found.error <= tolerances.FAR_WITHIN * tol and not _may_hide_conflict(found.misses, tol):
            return form, found
        examined.append((form, found))
    return min(examined, key=lambda each: (each[1].error > tol, _may_hide_conflict(each[1].misses, tol), each[1].error))


def proved_vertex(
    measurer: Measurer, solution: Solution, basis: Basis, tol: float, round_off: bool
) -> tuple[Solution, Examination] | None:
    """The optimum, if Evidence that was offered just this vertex would accept it and have no question left open."""
    solution, found = _best_form(measurer, solution, basis, tol, round_off, PLAIN)
    return (solution, found) if found.error <= tol and not _may_hide_conflict(found.misses, tol) else None
