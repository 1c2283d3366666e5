"""Makes a vertex and its statuses agree, in one call where NumPy would take twenty."""

import numpy as np

from libc.stdint cimport int8_t


cdef enum:  # BasisStatus
    LOWER = 0
    BASIC = 1
    UPPER = 2


def sided(const int8_t[:] statuses, const double[:] duals, const double[:] lower, const double[:] upper):
    """Each nonbasic variable with equal bounds takes the side on which its dual leans."""
    result = np.empty(statuses.shape[0], np.int8)
    cdef int8_t[::1] out = result
    cdef Py_ssize_t j
    for j in range(statuses.shape[0]):
        out[j] = statuses[j]
        if lower[j] == upper[j] and statuses[j] != BASIC:
            out[j] = UPPER if duals[j] < 0 else LOWER
    return result


def fit_duals(double[::1] duals, const int8_t[::1] statuses):
    """Zero each dual that its status does not allow, which can only be a residual."""
    cdef Py_ssize_t j
    for j in range(statuses.shape[0]):
        if not (statuses[j] == LOWER if duals[j] > 0 else duals[j] < 0 and statuses[j] == UPPER):
            duals[j] = 0


def fit_values(double[::1] x, const int8_t[::1] statuses, const double[:] lower, const double[:] upper):
    """Put nonbasic values on their bounds, and the others within them."""
    cdef Py_ssize_t j
    for j in range(statuses.shape[0]):
        if statuses[j] == LOWER or (statuses[j] != UPPER and x[j] < lower[j]):
            x[j] = lower[j]
        elif statuses[j] == UPPER or x[j] > upper[j]:
            x[j] = upper[j]
