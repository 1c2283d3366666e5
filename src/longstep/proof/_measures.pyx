"""The errors of a solution or a ray, from the problem's own arrays. docs/answers.md defines each of them.

Every sum that may cancel is taken in doubled precision. All work on the minimisation problem: `sense` is -1 for a
maximisation, and y and z come already multiplied by it.
"""

from collections import namedtuple

import numpy as np

from ..linalg import Data
from . import tolerances
from ._forcing import pinned_columns

from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.stdint cimport int8_t, int32_t, uint8_t

from longstep.linalg._doubled cimport Doubled, accumulate, rounded
from longstep.linalg._matrix cimport Matrix, address, Sparse


cdef extern from "proof/sums.h" nogil:
    ctypedef struct Sum:
        Doubled value
        double terms
    Sum sum_from(double value)
    void add_product(Sum *total, double a, double b)
    void sum_rows(Sparse A, const double *x, Sum *rows)
    void sum_columns(Sparse A, double sense, const double *c, const double *y, Sum *columns)
    Sum sum_costs(double start, const double *c, const double *x, int32_t count)


cdef double ROUNDING = tolerances.ROUNDING, ROW_ROUNDING = tolerances.ROW_ROUNDING, USER_UNITS = tolerances.USER_UNITS

Misses = namedtuple("Misses", "relative absolute provable")
Examination = namedtuple("Examination", "error primal_error dual_error misses activity objective")


cdef inline double lost_in_adding(Doubled *total, double a, double b) noexcept nogil:
    cdef double before = total.low
    accumulate(total, a, b)
    return total.low - before


cdef inline double above(Doubled value, double bound) noexcept nogil:
    return (value.high - bound) + value.low


cdef inline double worse(double error, double other) noexcept nogil:
    """The larger, with NaN counted as infinite."""
    return error if other <= error else other if other > error else INFINITY


cdef inline double fraction(double part, double whole) noexcept nogil:
    return 0 if part == 0 else part / whole if whole > 0 else INFINITY


cdef inline double leaned_on(double multiplier, double lower, double upper) noexcept nogil:
    return lower if multiplier > 0 else upper


cdef inline double overshoot(double change, double lower, double upper) noexcept nogil:
    """How fast a direction runs into a bound."""
    if (change < 0 and lower > -INFINITY) or (change > 0 and upper < INFINITY) or change != change:
        return worse(0, fabs(change))
    return 0


cdef struct Miss:
    double amount, bound


cdef inline Miss miss_of(Doubled value, double lower, double upper) noexcept nogil:
    if not isfinite(value.high):
        return Miss(INFINITY, 0)
    if above(value, lower) < 0:
        return Miss(-above(value, lower), fabs(lower))
    if above(value, upper) > 0:
        return Miss(above(value, upper), fabs(upper))
    return Miss(0, 0)


cdef inline double feasibility_error(Miss miss, double floor, double terms) noexcept nogil:
    """The larger of the relative error and the one in the user's units."""
    if miss.amount == 0:
        return 0
    return worse(worse(0, miss.amount / (floor + miss.bound)), (miss.amount - ROW_ROUNDING * terms) / USER_UNITS)


cdef enum:
    AT_LOWER, BASIC, AT_UPPER, FREE  # as in BasisStatus


cdef inline double place_of(int8_t status, double lower, double upper) noexcept nogil:
    """Where a nonbasic variable must be. Not finite if its bounds do not allow the status."""
    if status == FREE:
        return 0 if lower == -INFINITY and upper == INFINITY else INFINITY
    return lower if status == AT_LOWER else upper


cdef inline double wrong_sign(int8_t status, double dual, double lower, double upper) noexcept nogil:
    return 0 if lower == upper else fabs(dual) if status == FREE else -dual if status == AT_LOWER else dual


cdef struct Gap:
    double value, rounding  # the second is the part of the first that rounding error explains


cdef class Measurer:
    cdef readonly object data
    cdef object floors
    cdef Sparse A
    cdef const double *c
    cdef const double *row_lower
    cdef const double *row_upper
    cdef const double *col_lower
    cdef const double *col_upper
    cdef double *row_floor  # a row's largest entry, capped at 1
    cdef double *column_size  # and a column's
    cdef double sense, offset, largest_cost
    cdef readonly double cost_floor

    def __init__(self, problem, Measurer earlier=None):
        """Of a Problem or its Data. An earlier measurer saves a pass over the matrix, if it has the same one."""
        data = self.data = problem if isinstance(problem, Data) else Data.of(problem)
        self.A, self.c = (<Matrix?>data.matrix).view, address(data.c)
        self.sense, self.offset = -1 if data.maximize else 1, data.offset
        self.row_lower, self.row_upper = address(data.row_lower), address(data.row_upper)
        self.col_lower, self.col_upper = address(data.col_lower), address(data.col_upper)
        cdef bint known = earlier is not None and earlier.data.matrix is data.matrix
        self.floors = earlier.floors if known else np.zeros(self.A.rows + self.A.columns)
        self.row_floor = address(self.floors)
        self.column_size = self.row_floor + self.A.rows
        if not known:
            self.find_floors()
        cdef double largest = 0
        cdef int32_t j
        for j in range(self.A.columns):
            largest = max(largest, fabs(self.c[j]))
        self.largest_cost, self.cost_floor = largest, largest if 0 < largest < 1 else 1

    cdef void find_floors(self) noexcept:
        cdef Sparse A = self.A
        cdef double largest
        cdef int32_t i, j, k
        with nogil:
            for j in range(A.columns):
                largest = 0
                for k in range(A.start[j], A.start[j + 1]):
                    largest = max(largest, fabs(A.value[k]))
                    self.row_floor[A.row[k]] = max(self.row_floor[A.row[k]], fabs(A.value[k]))
                self.column_size[j] = min(1.0, largest)
            for i in range(A.rows):
                self.row_floor[i] = self.row_floor[i] if 0 < self.row_floor[i] < 1 else 1

    cdef row_sums(self, const double[::1] x):
        """A x, as an array that holds a Sum for each row."""
        assert len(x) == self.A.columns
        result = np.empty(3 * <Py_ssize_t>self.A.rows)
        cdef Sum *rows = <Sum *>address(result)
        with nogil:
            sum_rows(self.A, &x[0], rows)
        return result

    cdef column_sums(self, const double *c, const double *y):
        """The reduced costs, likewise."""
        result = np.empty(3 * <Py_ssize_t>self.A.columns)
        cdef Sum *columns = <Sum *>address(result)
        with nogil:
            sum_columns(self.A, self.sense, c, y, columns)
        return result

    def objective(self, const double[::1] x):
        """c·x + offset, in the problem's own sense."""
        assert len(x) == self.A.columns
        return rounded(sum_costs(self.offset, self.c, &x[0], self.A.columns).value)

    def activity_error(self, const double[::1] x, const double[::1] reported):
        """How far the reported activities are from A x, measured as a row's miss is."""
        assert len(reported) == self.A.rows
        sums = self.row_sums(x)
        cdef const Sum *rows = <Sum *>address(sums)
        cdef double error = 0
        cdef int32_t i
        for i in range(self.A.rows):
            error = worse(error, feasibility_error(Miss(fabs(above(rows[i].value, reported[i])), 0),
                                                   self.row_floor[i] + rows[i].terms, rows[i].terms))
        return error

    cdef dict feasibility_errors(self, const double *x, const Sum *rows):
        cdef double row_error = 0, bound_error = 0
        cdef Miss miss
        cdef int32_t i, j
        with nogil:
            for i in range(self.A.rows):
                miss = miss_of(rows[i].value, self.row_lower[i], self.row_upper[i])
                row_error = worse(row_error, feasibility_error(miss, self.row_floor[i] + rows[i].terms, rows[i].terms))
            for j in range(self.A.columns):
                miss = miss_of(Doubled(x[j], 0), self.col_lower[j], self.col_upper[j])
                bound_error = worse(bound_error, feasibility_error(miss, 1, fabs(x[j])))
        return {"rows": row_error, "bounds": bound_error}

    def feasibility(self, const double[::1] x):
        sums = self.row_sums(x)
        return self.feasibility_errors(&x[0], <Sum *>address(sums))

    def misses(self, const double[::1] x):
        """The most by which a row is missed: against its terms, in the user's units, and beyond the rounding of its
        bound. Only the last can be part of a conflict that a ray proves."""
        sums = self.row_sums(x)
        return self.misses_of(<Sum *>address(sums))

    cdef misses_of(self, const Sum *rows):
        cdef double relative = 0, absolute = 0, provable = 0
        cdef Miss miss
        cdef int32_t i
        for i in range(self.A.rows):
            miss = miss_of(rows[i].value, self.row_lower[i], self.row_upper[i])
            if miss.amount == 0:
                continue
            relative = worse(relative, miss.amount / (self.row_floor[i] + rows[i].terms + miss.bound))
            absolute, provable = worse(absolute, miss.amount), worse(provable, miss.amount - ROUNDING * miss.bound)
        return Misses(relative, absolute, provable)

    cdef double reach(self, int32_t j, Sum cost, const double *x, const double *y, const Sum *rows) noexcept nogil:
        """How far a column might move against its reduced cost d: to its bound, or until it outweighs a row that
        resists it, by a bound or by a price greater than the gain. Unless d is rounding error, at least one unit."""
        cdef double d = rounded(cost.value), least = 1 if fabs(d) > ROW_ROUNDING * cost.terms else 0
        cdef double room = self.col_upper[j] - x[j] if d < 0 else x[j] - self.col_lower[j]
        cdef double nearest = INFINITY, entry, bound
        cdef int32_t i, k
        if room <= least:
            return room
        for k in range(self.A.start[j], self.A.start[j + 1]):
            i, entry = self.A.row[k], self.A.value[k]
            if fabs(entry * y[i]) >= fabs(d):
                bound = leaned_on(y[i], self.row_lower[i], self.row_upper[i])
            else:
                bound = leaned_on(d * entry, self.row_lower[i], self.row_upper[i])
            nearest = min(nearest, (self.row_floor[i] + rows[i].terms + fabs(bound)) / fabs(entry))
        return min(room, max(least, nearest))

    cdef Gap proven_gap(self, const double *x, const double *y, const Sum *rows, const Sum *columns,
                        const uint8_t *pinned) noexcept nogil:
        """c·x minus the bound that y proves by itself, with d = c - Aᵀy in place of any reported reduced costs:

            Σ y_i (activity - bound) + Σ |d_j| (how far x_j might move against d_j).

        y must lean on finite bounds only. `pinned` marks columns that cannot move at all, or is NULL.
        """
        cdef Gap gap = Gap(0, 0)
        cdef Sum d, total = sum_from(0)
        cdef double slack, size, distance
        cdef int32_t i, j
        for i in range(self.A.rows):
            if y[i] != 0:
                slack = above(rows[i].value, leaned_on(y[i], self.row_lower[i], self.row_upper[i]))
                add_product(&total, y[i], slack)
                gap.rounding += fabs(y[i]) * min(fabs(slack), ROUNDING * rows[i].terms)
        for j in range(self.A.columns):
            d = columns[j]
            size = fabs(rounded(d.value))
            if size != 0 and not (pinned and pinned[j]):
                distance = self.reach(j, d, x, y, rows)
                add_product(&total, size, distance)
                gap.rounding += min(size, ROUNDING * d.terms) * fabs(distance)
        gap.value = rounded(total.value)
        return gap

    cdef Gap reported_gap(self, Sum cost, const double *y, const double *z, const Sum *rows) noexcept nogil:
        """c·x minus the dual objective of y and z, plus what plain arithmetic loses in that sum: the gap must hold for
        whoever checks it."""
        cdef Doubled total = Doubled(self.sense * cost.value.high, self.sense * cost.value.low)
        cdef double terms = cost.terms, unit = 1 + cost.terms, bound  # squares in this unit do not overflow
        cdef double lost = (cost.value.low / unit)**2
        cdef int32_t i, j
        for i in range(self.A.rows):
            if y[i] != 0:
                bound = leaned_on(y[i], self.row_lower[i], self.row_upper[i])
                lost += (lost_in_adding(&total, -y[i], bound) / unit)**2
                terms += fabs(y[i]) * rows[i].terms
        for j in range(self.A.columns):
            bound = leaned_on(z[j], self.col_lower[j], self.col_upper[j])
            if isfinite(bound) and z[j] * bound != 0:
                lost += (lost_in_adding(&total, -z[j], bound) / unit)**2
        return Gap(fabs(rounded(total)) + unit * sqrt(lost), ROUNDING * terms)

    cdef dict dual_errors(self, const double *y, const double *z, const Sum *columns, double *usable_y):
        """Also copies y to `usable_y`, but for the entries that lean on an infinite bound."""
        cdef double residual_error = 0, sign_error = 0, size
        cdef int32_t i, j
        with nogil:
            for i in range(self.A.rows):
                usable_y[i] = 0
                if y[i] != 0 and isfinite(leaned_on(y[i], self.row_lower[i], self.row_upper[i])):
                    usable_y[i] = y[i]
                elif y[i] != 0:
                    sign_error = worse(sign_error, fabs(y[i]) / self.cost_floor)
            for j in range(self.A.columns):
                size = columns[j].terms
                size += self.cost_floor * (self.column_size[j] if size + self.column_size[j] > 0 else 1)
                residual_error = worse(residual_error, fraction(fabs(columns[j].value.high - z[j]), size))
                if not isfinite(leaned_on(z[j], self.col_lower[j], self.col_upper[j])):
                    sign_error = worse(sign_error, fraction(fabs(z[j]), size))
        return {"dual residual": residual_error, "dual signs": sign_error}

    cdef double basis_error(self, const int8_t[::1] column_status, const int8_t[::1] row_status, const double *x,
                            const double *y, const double *z, const Sum *rows) except -1:
        """How far a nonbasic row is from its bound, or a nonbasic dual on the wrong side of zero. Infinite unless as
        many are basic as there are rows, their duals are zero, and nonbasic columns equal their bound."""
        assert len(column_status) == self.A.columns and len(row_status) == self.A.rows
        cdef double error = 0, wrong = 0, place
        cdef int32_t i, j, basic = 0
        for j in range(self.A.columns):
            basic += column_status[j] == BASIC
            place = place_of(column_status[j], self.col_lower[j], self.col_upper[j])
            if (z[j] != 0) if column_status[j] == BASIC else (x[j] != place):
                return INFINITY
            wrong = worse(wrong, wrong_sign(column_status[j], z[j], self.col_lower[j], self.col_upper[j]))
        for i in range(self.A.rows):
            basic += row_status[i] == BASIC
            place = place_of(row_status[i], self.row_lower[i], self.row_upper[i])
            if (y[i] != 0) if row_status[i] == BASIC else not isfinite(place):
                return INFINITY
            if row_status[i] != BASIC:
                wrong = worse(wrong, wrong_sign(row_status[i], y[i], self.row_lower[i], self.row_upper[i]))
                error = worse(error, feasibility_error(miss_of(rows[i].value, place, place),
                                                       self.row_floor[i] + rows[i].terms, rows[i].terms))
        return worse(error, wrong / (self.cost_floor + self.largest_cost)) if basic == self.A.rows else INFINITY

    def optimality(self, const double[::1] x, const double[::1] y, const double[::1] z, bint allowances=True,
                   basis=None):
        """Without `allowances`, both gaps are given in full."""
        return self.optimality_errors(x, y, z, self.row_sums(x), allowances, basis)

    def examine(self, const double[::1] x, const double[::1] y, const double[::1] z, basis):
        """The largest errors of `optimality`, the `misses`, A x and the objective, from one pass by rows."""
        sums, activity = self.row_sums(x), np.empty(self.A.rows)
        cdef const Sum *rows = <Sum *>address(sums)
        cdef double *out = address(activity)
        cdef int32_t i
        for i in range(self.A.rows):
            out[i] = rounded(rows[i].value) + 0.0
        errors = self.optimality_errors(x, y, z, sums, True, basis)
        primal, dual = max(errors["rows"], errors["bounds"]), max(errors["dual residual"], errors["dual signs"])
        objective = rounded(sum_costs(self.offset, self.c, &x[0], self.A.columns).value)
        return Examination(max(errors.values()), primal, dual, self.misses_of(rows), activity, objective)

    cdef dict optimality_errors(self, const double[::1] x, const double[::1] y, const double[::1] z, sums,
                                bint allowances, basis):
        assert len(y) == self.A.rows and len(z) == self.A.columns
        reduced, usable = self.column_sums(self.c, &y[0]), np.empty(self.A.rows)
        cdef const Sum *rows = <Sum *>address(sums)
        cdef const Sum *columns = <Sum *>address(reduced)
        cdef double *usable_y = address(usable)
        errors = self.feasibility_errors(&x[0], rows) | self.dual_errors(&y[0], &z[0], columns, usable_y)
        if basis is not None:
            errors["basis"] = self.basis_error(basis.columns, basis.rows, &x[0], &y[0], &z[0], rows)
        if errors["dual signs"] > 0:  # so the usable y may be another
            reduced = self.column_sums(self.c, usable_y)
            columns = <Sum *>address(reduced)
        cdef Sum cost
        cdef Gap reported, proven
        with nogil:
            cost = sum_costs(0, self.c, &x[0], self.A.columns)
            reported = self.reported_gap(cost, usable_y, &z[0], rows)
            proven = self.proven_gap(&x[0], usable_y, rows, columns, NULL)
        cdef double with_offset = fabs(above(cost.value, -self.offset)) + tolerances.CANCELLED_COST * cost.terms
        cdef double size = self.cost_floor + min(fabs(rounded(cost.value)), with_offset)
        cdef const uint8_t[::1] pinned
        if proven.rounding > tolerances.DUAL_BOUND_ROUNDING * size:  # as after a chain of forcing rows
            pinned = pinned_columns(self.data, x, sums[::3] + sums[1::3]).view(np.uint8)
            proven = self.proven_gap(&x[0], usable_y, rows, columns, &pinned[0])
        if allowances:
            reported.value = worse(reported.value / tolerances.GAP_ROUNDING, reported.value - reported.rounding)
            proven.value -= min(proven.rounding, <double>tolerances.DUAL_BOUND_ROUNDING * size)
            proven.value /= tolerances.DUAL_BOUND
        return errors | {"gap": worse(0, reported.value / size), "dual bound": worse(0, proven.value / size)}

    def infeasibility(self, const double[::1] y):
        """y must have a largest entry of 1. With z = -Aᵀy, any feasible x would give y·bounds + z·bounds ≤ 0.

        Each z_j is taken both exactly and as plain arithmetic gives it, so that the proof holds for whoever checks it.
        """
        assert len(y) == self.A.rows
        sums = self.column_sums(NULL, &y[0])
        cdef const Sum *columns = <Sum *>address(sums)
        cdef Sum proof = sum_from(0), z
        cdef double leak = 0, backward = 0, loss = 0, exact, plain, bound, lower, upper, wrong
        cdef int32_t i, j
        with nogil:
            for i in range(self.A.rows):
                bound = leaned_on(y[i], self.row_lower[i], self.row_upper[i])
                if isfinite(bound):
                    add_product(&proof, y[i], bound)
                elif y[i] != 0:
                    leak, backward = worse(leak, fabs(y[i])), 1
            for j in range(self.A.columns):
                z, lower, upper = columns[j], self.col_lower[j], self.col_upper[j]
                exact, plain = rounded(z.value), z.value.high
                wrong = worse(unsupported(exact, lower, upper), unsupported(plain, lower, upper))
                leak, backward = worse(leak, wrong), worse(backward, fraction(wrong, z.terms))
                loss += max(0.0, support(exact, lower, upper) - support(plain, lower, upper))
                bound = leaned_on(exact, lower, upper)
                if exact != 0 and isfinite(bound):
                    add_product(&proof, exact, bound)
                    if exact * bound > 0:  # a part of the proof that the rounding of A could take away
                        proof.terms += (z.terms - fabs(exact)) * fabs(bound)
        return ray_errors(backward, leak, rounded(proof.value) - loss, proof.terms)

    def unboundedness(self, const double[::1] d):
        """d must have a largest entry of 1."""
        sums = self.row_sums(d)
        cdef const Sum *rows = <Sum *>address(sums)
        cdef Sum cost
        cdef double leak = 0, backward = 0, wrong
        cdef int32_t i, j
        with nogil:
            for i in range(self.A.rows):
                wrong = max(overshoot(rounded(rows[i].value), self.row_lower[i], self.row_upper[i]),
                            overshoot(rows[i].value.high, self.row_lower[i], self.row_upper[i]))
                leak, backward = worse(leak, wrong), worse(backward, fraction(wrong, rows[i].terms))
            for j in range(self.A.columns):
                wrong = overshoot(d[j], self.col_lower[j], self.col_upper[j])
                if wrong:
                    leak, backward = worse(leak, wrong), 1
            cost = sum_costs(0, self.c, &d[0], self.A.columns)
        return ray_errors(backward, leak, -self.sense * rounded(cost.value), cost.terms)


cdef inline double support(double multiplier, double lower, double upper) noexcept nogil:
    """A multiplier's term in the dual objective."""
    cdef double bound = leaned_on(multiplier, lower, upper)
    return multiplier * bound if isfinite(bound) else 0


cdef inline double unsupported(double multiplier, double lower, double upper) noexcept nogil:
    return 0 if isfinite(leaned_on(multiplier, lower, upper)) else fabs(multiplier)


cdef ray_errors(double backward, double leak, double amount, double terms):
    cdef bint proves = 0 < amount < INFINITY
    cdef double doubt = max(tolerances.rounding_of(terms), tolerances.RAY_SAFETY * backward * terms)
    return {
        "ray residual": backward,
        "ray drift": leak / amount if proves else INFINITY,
        "ray margin": worse(0, doubt / amount) if proves else INFINITY,
    }
