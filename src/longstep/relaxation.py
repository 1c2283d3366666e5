"""`feasibility_relaxation`: the least move of the bounds that makes a model feasible, and the best plan then.

Each bound that may move gets an elastic column, which costs its weight. That of a row has one entry, and that of a
column is a copy of the column, so the elastic model has the rows of the original:

    row_lower ≤ A (x − x⁻ + x⁺) + r⁻ − r⁺ ≤ row_upper,    col_lower ≤ x ≤ col_upper,    x⁻, x⁺, r⁻, r⁺ ≥ 0.

Its first objective is the weighted sum of the elastic columns, and its second the user's.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .basis import BasisStatus
from .common import arguments
from .common.arrays import Vector
from .driver.auxiliary import bounds_of, with_bounds
from .driver.control import Control
from .driver.outcome import VERDICTS
from .driver.solver import solve_checked
from .io.names import labels
from .io.tables import table
from .lexicographic import solve_stages
from .linalg import Matrix, residual
from .options import Options
from .problem import Problem, column_label, require_problem, row_label
from .proof import explanation, tolerances
from .proof._rounding import tidy
from .result import Result, Status

Weights = ArrayLike | Mapping[str, float]

SHOWN_CHANGES = 20


@dataclass(frozen=True, slots=True)
class Change:
    """A bound that moves outwards by `amount`, from `old` to `new`."""

    kind: Literal["row", "column"]
    index: int
    name: str
    side: Literal["lower", "upper"]
    amount: float
    old: float
    new: float


@dataclass(frozen=True, eq=False, repr=False)
class Relaxation:
    """`problem` is the model after the `changes`, and `result` is its Result.

    The largest weighted move comes first, and `violation` is their sum. It is NaN if no relaxation was found; then
    there are no changes, and `result` says why. `str` gives the changes as a table.
    """

    changes: tuple[Change, ...]
    violation: float
    problem: Problem
    result: Result

    def __repr__(self) -> str:
        return f"<Relaxation: {len(self.changes)} changes, violation {self.violation:.12g}, {self.result.status}>"

    def __str__(self) -> str:
        if not self.changes:
            return "No bound has to move." if self.violation == 0 else f"No relaxation: {self.result.message}."
        shown, more = self.changes[:SHOWN_CHANGES], len(self.changes) - SHOWN_CHANGES
        lines = [(each.kind, each.name, each.side, each.old, each.new, each.amount) for each in shown]
        heading = f"These bounds must move, by a weighted sum of {self.violation:.8g}:"
        text = f"{heading}\n{table(('', 'name', 'side', 'from', 'to', 'by'), lines)}"
        return f"{text}\n  and {more:,} more that weigh less" if more > 0 else text


def feasibility_relaxation(
    problem: Problem, row_weights: Weights = 1.0, col_weights: Weights = math.inf, **options: Any
) -> Relaxation:
    """Move bounds, by the least weighted sum, until the model is feasible. Of equal sums, the best objective decides.

    A weight is a number, a vector, or a dict by name. `inf` keeps that row or column as it is, and names that a dict
    leaves out have it. The options are those of `solve`, and `time_limit` holds for the whole call.
    """
    require_problem(problem)
    of_rows = _checked_weights("row_weights", row_weights, problem, "row")
    weights = np.concatenate([_checked_weights("col_weights", col_weights, problem, "column"), of_rows])
    control = Control(Options.from_keywords(options), problem.maximize)
    with control.catching_interrupts():
        return _relax(problem, weights, control)


def _relax(problem: Problem, weights: Vector, control: Control) -> Relaxation:
    options = control.options
    as_given = solve_checked(problem, options, outer=control)
    if as_given.status != Status.infeasible:
        return Relaxation((), 0.0 if as_given.status in VERDICTS else math.nan, problem, as_given)
    control.log.entry("relaxation", "the least move of the bounds, and then the best objective for it")
    elastic = _ElasticModel(problem, weights)
    to_vertex = replace(options, crossover=True, start=None)  # an interior point would move every bound that it can
    stages = solve_stages(elastic.problem, elastic.objectives, np.zeros(2), to_vertex, control)
    optima = [stage for stage in stages if stage.status == Status.optimal]
    if not optima:
        return Relaxation((), math.nan, problem, _failure(problem, as_given, stages[0]))
    relaxed = with_bounds(problem, *elastic.moved_bounds(optima[-1]))
    control.log.entry("relaxation", "the model with its bounds moved")
    result = solve_checked(relaxed, options, outer=control)
    if result.status == Status.infeasible:
        control.log.entry("relaxation", "the same, with the rows moved by their rounding too")
        relaxed = _holding_exactly(relaxed, elastic.point(optima[-1]), np.isfinite(weights))
        result = solve_checked(relaxed, options, outer=control)
    return Relaxation(*_changes(problem, relaxed, weights), relaxed, result)


def _holding_exactly(problem: Problem, x: Vector, may_move: np.ndarray) -> Problem:
    """The rows that may move are widened until x meets them in exact arithmetic.

    A point that meets the rows to rounding error can hide a real conflict, such as a bound of 1e-19 that should be 0.
    """
    matrix, (lower, upper), split = Matrix.of(problem.A), bounds_of(problem), len(x)
    x = np.clip(x, problem.col_lower, problem.col_upper)
    for bounds, outwards in (lower[split:], -1.0), (upper[split:], 1.0):
        is_elastic = may_move[split:] & np.isfinite(bounds)
        excess = -outwards * residual(matrix, np.where(is_elastic, bounds, 0.0), x)
        is_missed = is_elastic & (excess > 0)
        bounds[is_missed] = np.nextafter(bounds + 2 * outwards * excess, outwards * np.inf)[is_missed]
    return with_bounds(problem, lower, upper)


class _ElasticModel:
    """Crossed bounds that may move are swapped. Any value between them misses the two by the same sum."""

    def __init__(self, problem: Problem, weights: Vector) -> None:
        self._original, (rows, columns) = problem, problem.A.shape
        may_move, (lower, upper) = np.isfinite(weights), bounds_of(problem)
        is_swapped = may_move & (lower > upper)
        lower, upper = self._bounds = np.where(is_swapped, upper, lower), np.where(is_swapped, lower, upper)
        below, above = (np.flatnonzero(may_move & np.isfinite(side)) for side in (lower, upper))
        self._owners = np.concatenate([below, above])  # the variable of each elastic column
        self._signs = np.concatenate([-np.ones(len(below)), np.ones(len(above))])
        variables = sparse.csc_array(sparse.hstack([problem.A, -sparse.identity(rows)], format="csc"))
        count, elastic_columns = len(self._owners), variables[:, self._owners] @ sparse.diags(self._signs)
        costs = np.concatenate([problem.c, np.zeros(rows)])[self._owners] * self._signs
        self.objectives = np.array(
            [
                np.concatenate([np.zeros(columns), weights[self._owners]]),
                np.concatenate([problem.c, costs]) * (-1.0 if problem.maximize else 1.0),
            ]
        )
        self.problem = Problem(
            self.objectives[0],
            sparse.hstack([problem.A, elastic_columns], format="csc"),
            lower[columns:],
            upper[columns:],
            np.concatenate([lower[:columns], np.zeros(count)]),
            np.concatenate([upper[:columns], np.full(count, np.inf)]),
        )

    def _moves(self, solution: Result) -> Vector:
        """The net move of each variable."""
        rows, columns = self._original.A.shape
        return np.bincount(self._owners, self._signs * solution.x[columns:], columns + rows).astype(float)

    def point(self, solution: Result) -> Vector:
        split = len(self._original.c)
        return solution.x[:split] + self._moves(solution)[:split]

    def moved_bounds(self, vertex: Result) -> tuple[Vector, Vector]:
        """The original bounds, widened to hold this point. A move that is only the rounding of a row is left out.

        The least moves leave no room at all, so each goes further by ROW_ROUNDING, unless it lands on a short decimal.
        """
        assert vertex.basis is not None
        A, (lower, upper), split = self._original.A, self._bounds, len(self._original.c)
        statuses = np.concatenate([vertex.basis.columns[:split], vertex.basis.rows])
        inside = np.clip(np.concatenate([vertex.x[:split], vertex.row_activity]), lower, upper)
        values = np.select([statuses == BasisStatus.lower, statuses == BasisStatus.upper], [lower, upper], inside)
        moves, sizes = self._moves(vertex), np.abs(self.point(vertex))
        terms = np.concatenate([sizes, abs(A) @ sizes])
        moves[np.abs(moves) <= tolerances.ROUNDING * terms] = 0.0
        values += moves
        is_short = tidy(np.nextafter(values, np.inf), 0.0) == values
        values += np.where(is_short, 0.0, np.sign(moves) * tolerances.ROW_ROUNDING * terms)
        lower, upper = bounds_of(self._original)
        return np.minimum(lower, values), np.maximum(upper, values)


def _changes(problem: Problem, relaxed: Problem, weights: Vector) -> tuple[tuple[Change, ...], float]:
    """With their weighted sum."""
    old, new, split = np.array(bounds_of(problem)), np.array(bounds_of(relaxed)), len(problem.c)
    sides, variables = np.nonzero(old != new)
    old, new = old[sides, variables], new[sides, variables]
    weighted = weights[variables] * np.abs(new - old)

    def change(variable: int, side: int, old: float, new: float) -> Change:
        move: tuple[Any, ...] = "upper" if side else "lower", abs(new - old), old, new
        if variable < split:
            return Change("column", variable, column_label(problem.col_names, variable), *move)
        return Change("row", variable - split, row_label(problem.row_names, variable - split), *move)

    order = np.argsort(-weighted, kind="stable")
    return tuple(map(change, *(each[order].tolist() for each in (variables, sides, old, new)))), float(weighted.sum())


def _failure(problem: Problem, as_given: Result, elastic: Result) -> Result:
    """The Result of the model as it is, with the reason why the elastic model has no optimum."""
    if elastic.status != Status.infeasible:
        message = f"the model is infeasible, but the search for a relaxation ended: {elastic.message}"
        return replace(as_given, status=elastic.status, message=message)
    message = "the rows and bounds that may not move are in conflict by themselves"
    if elastic.dual_ray is not None:
        causes = explanation.conflict(problem, elastic.dual_ray)
    else:
        row_names, col_names = labels(problem)
        named = {"row": row_names, "column": col_names}
        causes = tuple(replace(cause, name=named[cause.kind][cause.index]) for cause in elastic.explanation)
    return replace(as_given, message=message, dual_ray=elastic.dual_ray, explanation=causes)


def _checked_weights(name: str, value: Any, problem: Problem, kind: Literal["row", "column"]) -> Vector:
    count, rule = problem.A.shape[kind == "column"], "a weight must be at least 0, or inf to keep the bounds"
    if isinstance(value, Mapping):
        weights, names = np.full(count, np.inf), labels(problem)[kind == "column"]
        position = dict(zip(names, range(count), strict=True))
        for key, weight in value.items():
            if key not in position:
                raise KeyError(f"{name}: the model has no {kind} named {key!r}")
            if not arguments.number(f"{name}[{key!r}]", weight) >= 0:
                raise ValueError(f"{name}[{key!r}] is {weight}: {rule}")
            weights[position[key]] = weight
        return weights
    array = arguments.real_array(name, value)
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} must be a number, a dict or have shape ({count},), but its shape is {array.shape}")
    arguments.reject(name, array, ~(array >= 0), rule)
    return np.broadcast_to(array, count)
