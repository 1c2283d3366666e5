"""A model as the compiled code takes and gives it: A by columns, the costs, the rows' sides and the columns' bounds."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from ..problem import Problem, trusted_problem

Arrays = tuple[NDArray[Any], ...]

_CANONICAL = csc_array((1, 1))
_CANONICAL.has_canonical_format = True


def arrays_of(problem: Problem) -> Arrays:
    matrix = problem.A
    structure = (np.ascontiguousarray(part, np.int32) for part in (matrix.indptr, matrix.indices))
    bounds = problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    return *structure, matrix.data, problem.c, *bounds


def problem_of(arrays: Arrays, offset: float, is_sorted: bool = True) -> Problem:
    start, index, value, cost, *bounds = arrays
    shape = len(bounds[0]), len(cost)
    if not is_sorted:
        unsorted = csc_array((value, index, start), shape=shape)
        unsorted.sort_indices()
        value, index, start = unsorted.data, unsorted.indices, unsorted.indptr
    matrix = object.__new__(csc_array)  # the constructor's checks take as long as the rules on a small model
    vars(matrix).update(vars(_CANONICAL), _shape=shape, data=value, indices=index, indptr=start)
    return trusted_problem(cost, matrix, *bounds, offset=offset)
