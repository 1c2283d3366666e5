"""Two blocks of rows as a Problem's matrix, without SciPy's constructors, which cost more than a small solve."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..common import arguments
from ..common.arrays import Vector
from ..linalg import Matrix
from ..problem import trusted_matrix


class Rows(NamedTuple):
    """Compressed rows with valid indices, which may repeat and come in any order."""

    start: np.ndarray
    column: np.ndarray
    value: Vector


def rows_of(name: str, matrix: Any) -> Rows:
    """Of a two-dimensional float64 array or any sparse matrix. The arrays may be the caller's."""
    if isinstance(matrix, np.ndarray):
        row, column = (matrix != 0).nonzero()
        return Rows(row.searchsorted(np.arange(len(matrix) + 1)), column, matrix[row, column])
    if not _is_plain(matrix):
        matrix = sparse.csr_array(arguments.checked_sparse(matrix, name), dtype=np.float64)
    return Rows(matrix.indptr, matrix.indices, matrix.data)


def _is_plain(matrix: Any) -> bool:
    if matrix.format != "csr" or matrix.dtype != np.float64:
        return False
    (rows, columns), start, column = matrix.shape, matrix.indptr, matrix.indices
    return bool(
        start.dtype.kind == column.dtype.kind == "i"
        and start.shape == (rows + 1,)
        and start[0] == 0
        and column.shape == matrix.data.shape == (start[-1],)
        and (start[:-1] <= start[1:]).all()
        and (not column.size or 0 <= column.min() <= column.max() < columns)
    )


def stacked(top: Rows, bottom: Rows, columns: int) -> sparse.csc_array:
    rows, entries = len(top.start) + len(bottom.start) - 2, len(top.value) + len(bottom.value)
    arguments.require_small_enough(rows + columns + entries)
    start = np.concatenate([top.start, bottom.start[1:] + len(top.value)], dtype=np.int32)
    column = np.concatenate([top.column, bottom.column], dtype=np.int32)
    by_rows = Matrix(columns, start, column, np.concatenate([top.value, bottom.value]))
    A = by_rows.transposed(np.arange(rows, dtype=np.int32))
    matrix = trusted_matrix(rows, A.start, A.row, A.value)
    repeats = (A.row[1:] == A.row[:-1]).nonzero()[0] + 1  # each is a duplicate, unless a column begins there
    if A.value.all() and (A.start[A.start.searchsorted(repeats)] == repeats).all():
        return matrix
    return arguments.matrix(matrix, columns)
