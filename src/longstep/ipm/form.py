"""The standard form that the iteration works on:

    minimise c·x   subject to   A x = b,   lower ≤ x ≤ upper.

An inequality row gets a slack column that carries its bounds, fixed variables move into b, and free rows are left out.
Rows and columns are scaled, and x and c are divided by their typical sizes. All those factors are powers of two, so
they round nothing. The problem's objective is objective_unit c·x + offset.
"""

from __future__ import annotations

import numpy as np

from ..common.arrays import Vector
from ..host import footprints
from ..linalg import Matrix, gather_columns, scale_factors, typical_size
from ..problem import Problem
from .columns import arranged, oriented, split_below
from .recovery import Recovery

REMOTE = 1e6  # a bound this many typical sizes away says nothing of x's size, and is not shifted to
DUAL_HEADROOM = 16.0  # the embedding starts from z = 1, which is made this many typical costs: duals are sums of costs
PROHIBITIVE = 1e2  # a column that costs this many objectives at its typical size will stay at its bound
CANCELLED = 1e-15  # a right side below this fraction of the terms that made it is their rounding error


class StandardForm:
    """Columns [0, boxed) have both bounds, [boxed, bounded) a lower one, and the rest none.

    Shifting a column to a far bound would cost its digits, so that is done only if `conic` is set. Then every lower
    bound is 0, as the self-dual embedding needs. `objective_size` is Σ |c_j x_j| near the optimum, if that is known.
    """

    def __init__(self, problem: Problem, conic: bool = False, objective_size: float = np.inf) -> None:
        footprints.STANDARD_FORM.claim(problem.A.shape, problem.A.nnz)
        matrix = Matrix.of(problem.A)
        row_scale, column_scale = scale_factors(matrix)

        # The variables of [A, -I]: the fixed ones make up b.
        lower = np.concatenate([problem.col_lower, problem.row_lower])
        upper = np.concatenate([problem.col_upper, problem.row_upper])
        varies = lower != upper
        fixed_values = np.where(varies, 0.0, lower)
        is_kept = (problem.row_lower > -np.inf) | (problem.row_upper < np.inf)
        rows = np.flatnonzero(is_kept)
        b = _right_side(matrix, fixed_values)[rows] * row_scale[rows]
        self.offset = problem.offset + float((problem.c * fixed_values[: matrix.columns]).sum())

        # The others make up the columns.
        varies[matrix.columns :] &= is_kept
        columns = oriented(np.flatnonzero(varies), np.concatenate([column_scale, 1 / row_scale]), lower, upper)
        unit = _primal_unit(b, columns.lower, columns.upper)
        columns = split_below(columns, -REMOTE * unit) if conic else columns
        origin, scale, lower, upper, is_half = arranged(columns, matrix)
        self.boxed, self.bounded = int(np.count_nonzero(upper < np.inf)), int(np.count_nonzero(lower > -np.inf))
        lower, upper = lower[: self.bounded], upper[: self.boxed]
        new_row = np.where(is_kept, np.cumsum(is_kept) - 1, -1).astype(np.int32)
        self.A = gather_columns(matrix, origin, scale, new_row, row_scale, len(rows))
        c = np.concatenate([problem.c, np.zeros(matrix.rows)])[origin] * scale
        self.b_norm = max(np.abs(b).max(initial=0.0), lower.max(initial=0.0)) / unit

        shift = lower if conic else None
        if conic:
            self.offset += float((c * lower).sum())
            b, lower, upper = b - self.A.times(lower), np.zeros(len(lower)), upper - lower[: self.boxed]

        dearest = objective_size / unit  # the largest cost that a column of typical size can have
        dual_unit = (typical_size(np.clip(c, -dearest, dearest)) or 1.0) * (DUAL_HEADROOM if conic else 1.0)
        self.b, self.lower, self.upper, self.c = b / unit, lower / unit, upper / unit, c / dual_unit
        self.c_norm, self.prohibitive_cost = np.abs(self.c).max(initial=0.0), PROHIBITIVE * dearest / dual_unit
        self.objective_unit = unit * dual_unit
        self.recovery = Recovery(
            problem, rows, row_scale[rows], origin, scale, is_half, fixed_values, shift, unit, dual_unit
        )


def _right_side(A: Matrix, fixed_values: Vector) -> Vector:
    """The sides of the equations, less the terms of the fixed columns."""
    x, b = fixed_values[: A.columns], fixed_values[A.columns :]
    if not x.any():
        return b
    b = b - A.times(x)
    terms = Matrix(A.rows, A.start, A.row, np.abs(A.value)).times(np.abs(x))
    return np.where(np.abs(b) > CANCELLED * terms, b, 0.0)


def _primal_unit(b: Vector, lower: Vector, upper: Vector) -> float:
    """The typical size of x. Sides and bounds that x = 0 violates force that size. Others count only if they are not
    remote from those, since a huge bound may just be a way to write "none"."""
    forcing = typical_size(np.concatenate([b, np.maximum(lower, 0.0)])) or np.inf
    sizes = np.abs(np.concatenate([b, lower, upper]))
    nearest = sizes.min(initial=forcing, where=sizes > 0)
    return typical_size(sizes[sizes < REMOTE * (forcing if forcing < np.inf else nearest)]) or 1.0
