"""The scaled standard form that the iteration works on, and the way back from it."""

from __future__ import annotations

import numpy as np

from ..arguments import Vector
from ..linalg import Matrix
from ..problem import Problem
from ..tune import T
from ._scaling import gather_columns, scale_factors, typical_size

SCALING_ROUNDS = 8
_LENGTH_CLASSES = 16


class StandardForm:
    """Minimise c·x subject to A x = b and lower ≤ x ≤ upper, with scale factors that are powers of two.

    An inequality row gets a slack column that carries its bounds. Columns [0, boxed) have both bounds, [boxed, bounded)
    a lower one, and the rest none; a column changes sign if that makes `lower` its only bound or the one nearer zero.
    Columns are not shifted to their bounds, which would cost a far bound's digits, unless `conic` is set: then every
    lower bound is 0 and free columns are split, as the self-dual embedding needs.
    """

    def __init__(self, problem: Problem, conic: bool = False) -> None:
        self._problem = problem
        self._matrix = matrix = Matrix.of(problem.A)
        row_scale, column_scale = scale_factors(matrix, int(T("ROUNDS", SCALING_ROUNDS)), int(T("SM", 0)), T("SE", 0.02))
        lower = np.concatenate([problem.col_lower, problem.row_lower])
        upper = np.concatenate([problem.col_upper, problem.row_upper])
        scale = np.concatenate([column_scale, 1 / row_scale])
        fixed = lower == upper
        self._fixed_values = np.where(fixed, lower, 0.0)
        self._fixed_columns = np.flatnonzero(fixed[: matrix.columns])

        flip = np.abs(upper) < np.abs(lower)
        lower, upper = np.where(flip, -upper, lower) / scale, np.where(flip, -lower, upper) / scale
        np.negative(scale, out=scale, where=flip)
        free = lower == -np.inf
        kept_rows = ~free[matrix.columns :]
        wanted = ~fixed
        wanted[matrix.columns :] &= kept_rows
        origin = self._arrange(np.flatnonzero(wanted), free, upper == np.inf)
        lower, upper, scale = lower[origin], upper[origin], scale[origin]
        self.boxed, self.bounded = int(np.count_nonzero(upper < np.inf)), int(np.count_nonzero(lower > -np.inf))
        self._signed = self.bounded  # the columns whose multipliers are the user's
        if conic:
            origin = np.concatenate([origin, origin[self.bounded :]])
            scale = np.concatenate([scale, -scale[self.bounded :]])
            lower = np.concatenate([lower[: self.bounded], np.zeros(len(origin) - self.bounded)])
            self.bounded = len(origin)

        self._rows = np.flatnonzero(kept_rows)
        new_row = np.where(kept_rows, np.cumsum(kept_rows) - 1, -1).astype(np.int32)
        self.A = gather_columns(matrix, origin, scale, new_row, row_scale, len(self._rows))
        fixed_x, fixed_activity = np.split(self._fixed_values, [matrix.columns])
        b = ((fixed_activity - matrix.times(fixed_x)) * row_scale)[self._rows]
        c = np.concatenate([problem.c, np.zeros(matrix.rows)])[origin] * scale
        self.offset = problem.offset + float((problem.c * fixed_x).sum())
        lower, upper = lower[: self.bounded], upper[: self.boxed]
        self._shift = lower if conic else None
        if conic:
            b, upper = b - self.A.times(lower), upper - lower[: self.boxed]
            self.offset += float((c * lower).sum())
            lower = np.zeros(len(lower))

        near = np.maximum(lower, 0.0)  # the bounds that x = 0 breaks count; those that it meets may be remote
        primal_unit = typical_size(np.concatenate([b, near, np.minimum(upper, 1e9), np.maximum(lower, -1e9) - near])) or 1.0
        dual_unit = typical_size(c) or 1.0
        primal_unit *= T("PU", 1)
        dual_unit *= T("DU", 1)
        self.b, self.lower, self.upper, self.c = b / primal_unit, lower / primal_unit, upper / primal_unit, c / dual_unit
        self.objective_unit = primal_unit * dual_unit
        self.b_norm = max(np.abs(b).max(initial=0.0), near.max(initial=0.0)) / primal_unit
        self.c_norm = np.abs(self.c).max(initial=0.0)
        self._origin, self._scale, self._row_scale = origin, scale, row_scale[self._rows]
        self._primal_unit, self._dual_unit = primal_unit, dual_unit

    def _arrange(self, columns: np.ndarray, free: np.ndarray, open_above: np.ndarray) -> np.ndarray:
        """By kind of bounds, then by length: a loop over equally long columns mispredicts no branch."""
        lengths = np.ones(len(free), np.uint8)
        lengths[: self._matrix.columns] = np.minimum(np.diff(self._matrix.start), T("LC", _LENGTH_CLASSES) - 1)
        key = (free.view(np.uint8) + open_above) * np.uint8(_LENGTH_CLASSES) + lengths
        return columns[np.argsort(key[columns], kind="stable")].astype(np.int32)

    def _spread(self, values: Vector) -> Vector:
        return np.bincount(self._origin, values * self._scale, len(self._fixed_values)).astype(float, copy=False)

    def primal_ray(self, direction: Vector) -> Vector:
        return self._spread(direction)[: self._matrix.columns]

    def dual_ray(self, y: Vector) -> Vector:
        result = np.zeros(self._matrix.rows)
        result[self._rows] = y * self._row_scale
        return result

    def solution(self, x: Vector, y: Vector, z_lower: Vector, z_upper: Vector) -> tuple[Vector, Vector, Vector]:
        """The problem's x, y and z. A slack's multiplier stands for its row's, so that every sign is right."""
        problem, columns = self._problem, self._matrix.columns
        x = x * self._primal_unit
        values = self._spread(x if self._shift is None else x + self._shift) + self._fixed_values
        z = np.zeros(len(x))
        z[: self._signed] = z_lower[: self._signed]
        z[: self.boxed] -= z_upper
        duals = np.concatenate([np.zeros(columns), self.dual_ray(y)])
        duals[self._origin] = z / self._scale
        duals *= self._dual_unit
        if len(self._fixed_columns):
            reduced = problem.c - self._matrix.transposed_times(duals[columns:])
            duals[self._fixed_columns] = reduced[self._fixed_columns]
        return np.clip(values[:columns], problem.col_lower, problem.col_upper), duals[columns:], duals[:columns]
