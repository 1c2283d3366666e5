"""The rows, bounds and columns that a ray names."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Vector
from ..linalg import Matrix
from ..problem import Problem, column_label, row_label
from ..result import Cause
from . import tolerances


def _causes(problem: Problem, row_weights: Vector, column_weights: Vector) -> tuple[Cause, ...]:
    """Those of nonzero weight, the weightiest first. A positive weight names the lower side."""
    weights = np.concatenate([row_weights, column_weights])
    order = np.argsort(-np.abs(weights), kind="stable")[: np.count_nonzero(weights)]
    relative, rows = weights[order] / np.abs(weights).max(initial=0.0), len(row_weights)
    return tuple(
        Cause("row", index, row_label(problem.row_names, index), "lower" if weight > 0 else "upper", abs(weight))
        if index < rows
        else Cause(
            "column",
            index - rows,
            column_label(problem.col_names, index - rows),
            "lower" if weight > 0 else "upper",
            abs(weight),
        )
        for index, weight in zip(order.tolist(), relative.tolist(), strict=True)
    )


def crossed_bounds(problem: Problem) -> tuple[Cause, ...]:
    """The two bounds that cross the most. They are a conflict by themselves."""
    overlaps = np.concatenate([problem.row_lower - problem.row_upper, problem.col_lower - problem.col_upper])
    rows, columns = np.split(1.0 * (np.arange(len(overlaps)) == overlaps.argmax()), [len(problem.row_lower)])
    return _causes(problem, rows, columns) + _causes(problem, -rows, -columns)


def row_weights(problem: Problem, ray: Vector) -> Vector:
    """Each multiplier times its row's largest entry, so that a row's units do not count."""
    largest = np.zeros(len(ray))
    np.maximum.at(largest, problem.A.indices, np.abs(problem.A.data))
    return ray * np.where(largest > 0, largest, 1.0)


def bound_multipliers(problem: Problem, ray: Vector) -> Vector:
    """z = −Aᵀy for the column bounds that a Farkas ray needs, and zero for the sums that vanish to rounding error."""
    matrix = Matrix.of(problem.A)
    z = -matrix.transposed_times(ray)
    terms = Matrix(matrix.rows, matrix.start, matrix.row, np.abs(matrix.value)).transposed_times(np.abs(ray))
    leaned_on = np.where(z > 0, problem.col_lower, problem.col_upper)
    return np.where(np.isfinite(leaned_on) & (np.abs(z) > tolerances.EXACT * terms), z, 0.0)


def conflict(problem: Problem, ray: Vector) -> tuple[Cause, ...]:
    return _causes(problem, row_weights(problem, ray), bound_multipliers(problem, ray))


def runaways(problem: Problem, ray: Vector) -> tuple[Cause, ...]:
    return _causes(problem, np.zeros(0), -ray)
