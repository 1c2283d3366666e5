"""The errors of a solution or a ray, from the problem's own arrays. docs/answers.md defines each of them.

Every sum that may cancel is taken in doubled precision. All work on the minimisation problem: `sense` is -1 for a
maximisation, and y and z come already multiplied by it.
"""

from collections import namedtuple

import numpy as np

from ..linalg import Data
from . import tolerances
from .precision import PLAIN

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int8_t, int32_t

from longstep.linalg._doubled cimport Doubled, accumulate, rounded
from longstep.linalg._matrix cimport Matrix, address, index_address, Sparse


cdef extern from "proof/sums.h" nogil:
    ctypedef struct Sum:
        Doubled value
        double terms
    Sum sum_from(double value)
    void add_product(Sum *total, double a, double b)
    void sum_rows(Sparse A, const double *x, Sum *rows)
    void sum_columns(Sparse A, double sense, const double *c, const double *y, const double *y_low, Sum *columns)
    Sum sum_products(double start, const double *a, const double *b, int32_t count)
    double plain_loss(const double *a, const double *b, int32_t count)


cdef extern from "proof/reach.h" nogil:
    ctypedef struct Graph:
        Sparse by_columns, by_rows
        int32_t *queue
    double own_value_floor(double value, double lower, double upper, double unit)
    double own_cost_floor(double cost, double reduced, double value, double lower, double upper, double terms)
    double reporting_floor(double cost_floor, double column_size, double objective_size)
    void spread_value_floors(const Graph *graph, double *floor, double *scratch)
    bint spread_floors(const Graph *graph, bint of_costs, double *floor)
    void add_unpaid_costs(const Graph *graph, const double *cost, bint is_complete, double *floor)
    double least_cost_term(const double *cost, const double *value_floor, const double *unit, int32_t columns)
    void limit_reach(const Graph *graph, double sense, const double *cost, double *reach, int8_t *scans)


cdef double ROUNDING = tolerances.ROUNDING, ROW_ROUNDING = tolerances.ROW_ROUNDING, USER_UNITS = tolerances.USER_UNITS
cdef double EXACT = tolerances.EXACT, COST_NOISE = tolerances.COST_NOISE
cdef double DUAL_BOUND_ROUNDING = tolerances.DUAL_BOUND_ROUNDING
cdef double FAR_OUT = 1e4  # a value this many times its floor is far out

RESTING = 1e-6  # a column this fraction of its floor from a bound is on it
PROHIBITIVE = 1e5  # a cost term of this many objectives can make duals too large for doubles to show the gap

Misses = namedtuple("Misses", "relative absolute provable")
Examination = namedtuple("Examination", "errors error primal_error dual_error misses activity objective")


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


cdef class Point:
    """A point with its row sums and the floors of its values. It belongs to one thread."""

    cdef const double[::1] values
    cdef object sums, floors, queue
    cdef const double *x
    cdef const Sum *rows
    cdef double *column_floor
    cdef double *row_floor
    cdef double least_cost_term, highest_floor
    cdef Graph graph


cdef class Measurer:
    cdef readonly object data
    cdef Matrix transposed
    cdef Sparse A
    cdef const double *c
    cdef const double *row_lower
    cdef const double *row_upper
    cdef const double *col_lower
    cdef const double *col_upper
    cdef double sense, offset, highest_floor

    def __init__(self, problem, Measurer earlier=None, double highest_floor=1):
        """Of a Problem or its Data. An earlier measurer saves a transposition, if it has the same matrix.

        A solve holds its answers to the user's units as well as the model's own, so its floors are at most 1.
        """
        data = self.data = problem if isinstance(problem, Data) else Data.of(problem)
        self.A, self.c = (<Matrix?>data.matrix).view, address(data.c)
        self.sense, self.offset, self.highest_floor = -1 if data.maximize else 1, data.offset, highest_floor
        self.row_lower, self.row_upper = address(data.row_lower), address(data.row_upper)
        self.col_lower, self.col_upper = address(data.col_lower), address(data.col_upper)
        if earlier is not None and earlier.data.matrix is data.matrix:
            self.transposed = earlier.transposed

    cdef row_sums(self, const double[::1] x):
        """A x, as an array that holds a Sum for each row."""
        assert len(x) == self.A.columns
        result = np.empty(3 * <Py_ssize_t>self.A.rows)
        cdef Sum *rows = <Sum *>address(result)
        with nogil:
            sum_rows(self.A, &x[0], rows)
        return result

    cdef column_sums(self, const double *c, const double *y, const double *y_low=NULL):
        """The reduced costs, likewise."""
        result = np.empty(3 * <Py_ssize_t>self.A.columns)
        cdef Sum *columns = <Sum *>address(result)
        with nogil:
            sum_columns(self.A, self.sense, c, y, y_low, columns)
        return result

    cdef Point point_at(self, const double[::1] x):
        if self.transposed is None:
            self.transposed = self.data.matrix.transposed(np.arange(self.A.columns, dtype=np.int32))
        cdef Point point = Point.__new__(Point)
        cdef int32_t i, j, variables = self.A.columns + self.A.rows
        point.values, point.sums = x, self.row_sums(x)
        point.floors, point.queue = np.empty(2 * <Py_ssize_t>variables), np.empty(variables, np.int32)
        point.x, point.rows, point.highest_floor = &x[0], <Sum *>address(point.sums), self.highest_floor
        point.graph = Graph(self.A, self.transposed.view, index_address(point.queue))
        point.column_floor = address(point.floors)
        point.row_floor = point.column_floor + self.A.columns
        with nogil:
            for j in range(self.A.columns):
                point.column_floor[j] = own_value_floor(x[j], self.col_lower[j], self.col_upper[j], 1)
            for i in range(self.A.rows):
                point.row_floor[i] = own_value_floor(point.rows[i].value.high, self.row_lower[i], self.row_upper[i], 1)
            spread_value_floors(&point.graph, point.column_floor, point.column_floor + variables)
            point.least_cost_term = least_cost_term(self.c, point.column_floor, NULL, self.A.columns)
            self.complete(point.column_floor)
        return point

    cdef void complete(self, double *floor) noexcept nogil:
        """A part of the model that no floor reaches has zero as its answer, and no unit but the user's."""
        cdef int32_t j
        for j in range(self.A.columns + self.A.rows):
            floor[j] = floor[j] if floor[j] > 0 else 1

    def objective(self, const double[::1] x):
        """c·x + offset, in the problem's own sense."""
        assert len(x) == self.A.columns
        return rounded(sum_products(self.offset, self.c, &x[0], self.A.columns).value)

    def activity_error(self, const double[::1] x, const double[::1] reported):
        """How far the reported activities are from A x, measured as a row's miss is."""
        assert len(reported) == self.A.rows
        cdef Point point = self.point_at(x)
        cdef double error = 0
        cdef int32_t i
        for i in range(self.A.rows):
            error = worse(error, row_error(point, i, Miss(fabs(above(point.rows[i].value, reported[i])), 0)))
        return error

    cdef dict feasibility_errors(self, Point point):
        cdef double rows = 0, bounds = 0, floor
        cdef Miss miss
        cdef int32_t i, j
        with nogil:
            for i in range(self.A.rows):
                miss = miss_of(point.rows[i].value, self.row_lower[i], self.row_upper[i])
                rows = worse(rows, row_error(point, i, miss))
            for j in range(self.A.columns):
                miss = miss_of(Doubled(point.x[j], 0), self.col_lower[j], self.col_upper[j])
                floor = min(point.column_floor[j], self.highest_floor)
                bounds = worse(bounds, feasibility_error(miss, floor, fabs(point.x[j])))
        return {"rows": rows, "bounds": bounds}

    def feasibility(self, const double[::1] x):
        return self.feasibility_errors(self.point_at(x))

    def misses(self, const double[::1] x):
        """The most by which a row is missed: against its terms, in the user's units, and as a possible conflict.

        The last is in the user's units beyond the rounding of the bound, or in the row's floor beyond that of its terms.
        """
        return self.misses_of(self.point_at(x))

    cdef misses_of(self, Point point):
        cdef double relative = 0, absolute = 0, provable = 0, floor, terms
        cdef Miss miss
        cdef int32_t i
        for i in range(self.A.rows):
            miss = miss_of(point.rows[i].value, self.row_lower[i], self.row_upper[i])
            if miss.amount == 0:
                continue
            floor, terms = min(point.row_floor[i], self.highest_floor), point.rows[i].terms
            relative = worse(relative, miss.amount / (floor + terms + miss.bound))
            absolute = worse(absolute, miss.amount)
            provable = worse(provable, miss.amount - ROUNDING * miss.bound)
            provable = worse(provable, (miss.amount - ROW_ROUNDING * terms) / floor)
        return Misses(relative, absolute, provable)

    cdef double objective_size(self, Point point, Sum cost, double dual_terms=INFINITY):
        """|c·x|, or less if the offset cancels it. An objective near zero is measured against its terms and its floor.

        The point may lie far out for no reason, so terms count only as far as the floors and the duals bear them out.
        """
        cdef double terms = 0, least = point.least_cost_term if point.least_cost_term < INFINITY else 1
        cdef int32_t j
        for j in range(self.A.columns):
            terms += fabs(self.c[j]) * min(fabs(point.x[j]), FAR_OUT * point.column_floor[j])
        terms = min(terms, dual_terms)
        cdef double with_offset = fabs(above(cost.value, -self.offset)) + tolerances.CANCELLED_COST * terms
        cdef double floor = tolerances.ZERO_COST * terms + min(tolerances.ZERO_TERM * least, fabs(self.offset) or INFINITY)
        return min(fabs(rounded(cost.value)), with_offset) + min(floor, self.highest_floor)

    def relative_gain(self, const double[::1] x, double better):
        """How far c·x + offset lies above this value, as a fraction of the objective's size."""
        cdef Sum cost = sum_products(0, self.c, &x[0], self.A.columns)
        return self.sense * above(cost.value, better - self.offset) / self.objective_size(self.point_at(x), cost)

    def prohibitive_columns(self, const double[::1] x):
        """A mask of the columns that rest where their cost wants them, and whose cost would dwarf the objective if
        they moved by their floor."""
        cdef Point point = self.point_at(x)
        cdef double size = self.objective_size(point, sum_products(0, self.c, &x[0], self.A.columns))
        floor, cost = point.floors[:self.A.columns], self.sense * self.data.c
        distance = np.abs(np.asarray(x) - np.where(cost > 0, self.data.col_lower, self.data.col_upper))
        return (distance <= RESTING * floor) & (np.abs(cost) * floor > PROHIBITIVE * size)

    cdef cost_floors(self, Point point, const Sum *columns, double terms, double *proving_y):
        """Also clears `proving_y` in the parts of the model where no cost is paid, whose duals are only noise."""
        floors = np.zeros(self.A.columns + self.A.rows)
        cdef double *floor = address(floors)
        cdef int32_t i, j
        with nogil:
            for j in range(self.A.columns):
                floor[j] = own_cost_floor(self.sense * self.c[j], columns[j].value.high, point.x[j], self.col_lower[j],
                                          self.col_upper[j], terms)
            is_complete = spread_floors(&point.graph, True, floor)
            for i in range(self.A.rows):
                if floor[self.A.columns + i] == 0:
                    proving_y[i] = 0
            add_unpaid_costs(&point.graph, self.c, is_complete, floor)
            self.complete(floor)
        return floors

    cdef implied_reach(self, Point point):
        """By variable, how far it can fall and rise in any point that is feasible and no worse."""
        result, scans = np.empty(2 * <Py_ssize_t>(self.A.columns + self.A.rows)), np.zeros(self.A.rows, np.int8)
        cdef double *reach = address(result)
        cdef double *of_rows = reach + 2 * <Py_ssize_t>self.A.columns
        cdef int8_t[::1] counts = scans
        cdef Py_ssize_t i, j
        with nogil:
            for j in range(self.A.columns):
                reach[2 * j] = max(0.0, point.x[j] - self.col_lower[j])
                reach[2 * j + 1] = max(0.0, self.col_upper[j] - point.x[j])
            for i in range(self.A.rows):
                of_rows[2 * i] = max(0.0, above(point.rows[i].value, self.row_lower[i]))
                of_rows[2 * i + 1] = max(0.0, -above(point.rows[i].value, self.row_upper[i]))
            limit_reach(&point.graph, self.sense, self.c, reach, &counts[0])
        return result

    cdef Gap proven_gap(self, Point point, const double *y, const Sum *columns, const double *floor,
                        const double *reach, double exactness) noexcept nogil:
        """c·x minus the bound that y proves by itself, with d = c - Aᵀy in place of any reported reduced costs:

            Σ y_i (activity - bound) + Σ |d_j| (how far x_j can move against d_j).

        That distance is the `reach`, or the distance to the bound if it is NULL. A d_j that is rounding error vanishes
        for slightly other data, whose objective differs by |d_j x_j|. y must lean on finite bounds only.
        """
        cdef Gap gap = Gap(0, 0)
        cdef Sum total = sum_from(0)
        cdef double slack, d, distance
        cdef Py_ssize_t i, j
        for i in range(self.A.rows):
            if y[i] != 0:
                slack = above(point.rows[i].value, leaned_on(y[i], self.row_lower[i], self.row_upper[i]))
                add_product(&total, y[i], slack)
                gap.rounding += fabs(y[i]) * min(fabs(slack), ROUNDING * point.rows[i].terms)
        for j in range(self.A.columns):
            d = rounded(columns[j].value)
            if d == 0:
                continue
            distance = self.col_upper[j] - point.x[j] if d < 0 else point.x[j] - self.col_lower[j]
            if reach:
                distance = min(distance, reach[2 * j + (d < 0)])
            if is_rounding(fabs(d), columns[j].terms, floor[j], exactness):
                distance = min(distance, fabs(point.x[j]))
                gap.rounding += min(fabs(d), ROUNDING * columns[j].terms) * fabs(distance)
            add_product(&total, fabs(d), distance)
        gap.value = rounded(total.value)
        return gap

    cdef Gap reported_gap(self, Point point, Sum cost, const double *y, const double *z, double *dual_terms):
        """c·x minus the dual objective of y and z, plus what plain arithmetic may lose in those sums in any order: the
        gap must hold for whoever checks it."""
        factors = np.empty((2, self.A.rows + self.A.columns))
        cdef double *dual = address(factors[0])
        cdef double *bound = address(factors[1])
        cdef double terms = cost.terms
        cdef int32_t i, j, rows = self.A.rows
        for i in range(rows):
            dual[i], bound[i] = y[i], leaned_on(y[i], self.row_lower[i], self.row_upper[i])
            terms += fabs(y[i]) * point.rows[i].terms
        for j in range(self.A.columns):
            dual[rows + j], bound[rows + j] = z[j], leaned_on(z[j], self.col_lower[j], self.col_upper[j])
            if not isfinite(bound[rows + j]):
                dual[rows + j] = 0
        cdef Sum total = sum_products(0, dual, bound, rows + self.A.columns)
        cdef double lost = plain_loss(dual, bound, rows + self.A.columns) + plain_loss(self.c, point.x, self.A.columns)
        dual_terms[0] = total.terms
        accumulate(&total.value, -self.sense, cost.value.high)
        accumulate(&total.value, -self.sense, cost.value.low)
        return Gap(fabs(rounded(total.value)) + lost, ROUNDING * terms)

    cdef column_sizes(self, Point point, const Sum *columns, const double *floor, double objective_size):
        """What the errors of the reported duals are measured against."""
        result = np.empty(self.A.columns)
        cdef double *size = address(result)
        cdef int32_t j
        with nogil:
            for j in range(self.A.columns):
                size[j] = reporting_floor(floor[j], point.column_floor[j] + fabs(point.x[j]), objective_size)
                size[j] = min(size[j], self.highest_floor) + columns[j].terms
        return result

    cdef dict dual_errors(self, const double *z, const Sum *columns, const Sum *usable, const double *sizes):
        """`usable` has the reduced costs without the row duals that lean on an infinite bound."""
        cdef double residual_error = 0, sign_error = 0, size
        cdef int32_t j
        with nogil:
            for j in range(self.A.columns):
                size = sizes[j]
                residual_error = worse(residual_error, fraction(fabs(columns[j].value.high - z[j]), size))
                sign_error = worse(sign_error, fraction(columns[j].terms - usable[j].terms, size))
                sign_error = worse(sign_error, fraction(unsupported(z[j], self.col_lower[j], self.col_upper[j]), size))
        return {"dual residual": residual_error, "dual signs": sign_error}

    cdef double basis_error(self, const int8_t[::1] column_status, const int8_t[::1] row_status, Point point,
                            const double *y, const double *z, const double *sizes) except -1:
        """How far a nonbasic row is from its bound, or a nonbasic dual on the wrong side of zero. Infinite unless as
        many are basic as there are rows, their duals are zero, and nonbasic columns equal their bound."""
        assert len(column_status) == self.A.columns and len(row_status) == self.A.rows
        cdef Sparse by_rows = point.graph.by_rows
        cdef double error = 0, wrong, place
        cdef int32_t i, j, k, basic = 0
        for j in range(self.A.columns):
            basic += column_status[j] == BASIC
            place = place_of(column_status[j], self.col_lower[j], self.col_upper[j])
            if (z[j] != 0) if column_status[j] == BASIC else (point.x[j] != place):
                return INFINITY
            wrong = wrong_sign(column_status[j], z[j], self.col_lower[j], self.col_upper[j])
            if not wrong <= 0:
                error = worse(error, wrong / sizes[j])
        for i in range(self.A.rows):
            basic += row_status[i] == BASIC
            place = place_of(row_status[i], self.row_lower[i], self.row_upper[i])
            if (y[i] != 0) if row_status[i] == BASIC else not isfinite(place):
                return INFINITY
            if row_status[i] == BASIC:
                continue
            error = worse(error, row_error(point, i, miss_of(point.rows[i].value, place, place)))
            wrong = wrong_sign(row_status[i], y[i], self.row_lower[i], self.row_upper[i])
            if not wrong <= 0:
                for k in range(by_rows.start[i], by_rows.start[i + 1]):
                    j = by_rows.row[k]
                    error = worse(error, wrong * fabs(by_rows.value[k]) / sizes[j])
        return error if basic == self.A.rows else INFINITY

    def optimality(self, const double[::1] x, const double[::1] y, const double[::1] z, double tol,
                   bint allowances=True, basis=None):
        """Without `allowances`, both gaps are given in full. The dual bound is sharpened only if it exceeds `tol`."""
        return self.optimality_errors(self.point_at(x), y, z, tol, allowances, basis, PLAIN)

    def examine(self, const double[::1] x, const double[::1] y, const double[::1] z, basis, double tol=0,
                precision=PLAIN):
        """The largest errors of `optimality`, the `misses`, A x and the objective, from one pass by rows.

        With low parts, the dual bound and a miss that may hide a conflict are those of the double-double numbers.
        """
        cdef Point point = self.point_at(x)
        activity = np.empty(self.A.rows)
        cdef double *out = address(activity)
        cdef int32_t i
        for i in range(self.A.rows):
            out[i] = rounded(point.rows[i].value) + 0.0
        errors = self.optimality_errors(point, y, z, tol, True, basis, precision)
        primal, dual = max(errors["rows"], errors["bounds"]), max(errors["dual residual"], errors["dual signs"])
        objective = rounded(sum_products(self.offset, self.c, &x[0], self.A.columns).value)
        misses = self.misses_of(point)
        if precision.x_low is not None and misses.provable > USER_UNITS * tol:
            x_low = np.clip(precision.x_low, self.data.col_lower - x, self.data.col_upper - x)
            point.sums[1::3] += self.data.matrix.times(x_low)
            misses = misses._replace(provable=min(misses.provable, self.misses_of(point).provable))
        return Examination(errors, max(errors.values()), primal, dual, misses, activity, objective)

    cdef dict optimality_errors(self, Point point, const double[::1] y, const double[::1] z, double tol,
                                bint allowances, basis, precision):
        assert len(y) == self.A.rows and len(z) == self.A.columns
        duals = np.array(y)
        cdef double *usable_y = address(duals)
        cdef bint is_same = True
        cdef int32_t i
        for i in range(self.A.rows):
            if unsupported(y[i], self.row_lower[i], self.row_upper[i]) != 0:
                usable_y[i], is_same = 0, False
        reported_sums = self.column_sums(self.c, &y[0])
        sums = reported_sums if is_same else self.column_sums(self.c, usable_y)
        cdef const Sum *columns = <Sum *>address(reported_sums)
        cdef Sum cost = sum_products(0, self.c, point.x, self.A.columns)
        cdef double dual_terms = 0
        cdef Gap gap = self.reported_gap(point, cost, usable_y, &z[0], &dual_terms)
        cdef double size = self.objective_size(point, cost, dual_terms)
        floors = self.cost_floors(point, <Sum *>address(sums), cost.terms, usable_y)
        sizes = self.column_sizes(point, columns, address(floors), size)
        errors = self.feasibility_errors(point) | self.dual_errors(&z[0], columns, <Sum *>address(sums), address(sizes))
        if basis is not None:
            errors["basis"] = self.basis_error(basis.columns, basis.rows, point, &y[0], &z[0], address(sizes))
        if allowances:
            gap.value = worse(gap.value / tolerances.GAP_ROUNDING, gap.value - gap.rounding)
        errors["gap"] = worse(0, gap.value / size)

        for i in range(self.A.rows):
            is_same &= usable_y[i] == y[i]
        if precision.y_low is not None:
            sums = self.column_sums(self.c, usable_y, address(precision.y_low))
        elif not is_same:
            sums = self.column_sums(self.c, usable_y)
        columns = <Sum *>address(sums)
        cdef const double *floor = address(floors)
        gap = self.proven_gap(point, usable_y, columns, floor, NULL, precision.exactness)
        if bound_error(gap, size, allowances) > tol:
            reach = self.implied_reach(point)
            gap = self.proven_gap(point, usable_y, columns, floor, address(reach), precision.exactness)
        errors["dual bound"] = bound_error(gap, size, allowances)
        return errors

    def infeasibility(self, const double[::1] y):
        """y must have a largest entry of 1. With z = -Aᵀy, any feasible x would give y·bounds + z·bounds ≤ 0.

        Each z_j is taken both exactly and as plain arithmetic gives it, so that the proof holds for whoever checks it.
        A ray that holds with some bounds dropped holds with them. So it is also measured without the bounds that only
        rounding error leans on, and the better result counts.
        """
        assert len(y) == self.A.rows
        sums = self.column_sums(NULL, &y[0])
        cdef const Sum *columns = <Sum *>address(sums)
        cdef Contradiction whole, dropped
        whole.amount, whole.residual, whole.loss = sum_from(0), 0, 0
        cdef double bound, lower, upper, size
        cdef int32_t i, j
        with nogil:
            for i in range(self.A.rows):
                bound = leaned_on(y[i], self.row_lower[i], self.row_upper[i])
                if isfinite(bound):
                    add_product(&whole.amount, y[i], bound)
                elif y[i] != 0:
                    whole.residual = 1
            dropped = whole
            for j in range(self.A.columns):
                lower, upper = self.col_lower[j], self.col_upper[j]
                add_column(&whole, columns[j], lower, upper)
                size = max(fabs(rounded(columns[j].value)), fabs(columns[j].value.high))
                if size <= EXACT * columns[j].terms:
                    add_column(&dropped, columns[j], -INFINITY, INFINITY)
                    dropped.amount.terms += columns[j].terms * max(0.0, lower, -upper)
                else:
                    add_column(&dropped, columns[j], lower, upper)
        return min(contradiction_errors(whole), contradiction_errors(dropped), key=tolerances.ray_excess)

    def unboundedness(self, const double[::1] d):
        """d must have a largest entry of 1."""
        sums = self.row_sums(d)
        cdef const Sum *rows = <Sum *>address(sums)
        cdef Sum cost
        cdef double residual = 0, wrong
        cdef int32_t i, j
        with nogil:
            for i in range(self.A.rows):
                wrong = max(overshoot(rounded(rows[i].value), self.row_lower[i], self.row_upper[i]),
                            overshoot(rows[i].value.high, self.row_lower[i], self.row_upper[i]))
                residual = worse(residual, fraction(wrong, rows[i].terms))
            for j in range(self.A.columns):
                if overshoot(d[j], self.col_lower[j], self.col_upper[j]):
                    residual = 1
            cost = sum_products(0, self.c, &d[0], self.A.columns)
        return ray_errors(residual, -self.sense * rounded(cost.value), cost.terms)


cdef inline double row_error(Point point, int32_t i, Miss miss) noexcept nogil:
    cdef double terms = point.rows[i].terms
    return feasibility_error(miss, min(point.row_floor[i], point.highest_floor) + terms, terms)


cdef inline bint is_rounding(double reduced_cost, double terms, double floor, double exactness) noexcept nogil:
    """Huge duals do not make a reduced cost rounding error unless it is also far below the costs that are paid."""
    if reduced_cost <= COST_NOISE * floor:
        return reduced_cost <= exactness * (terms + floor)
    return reduced_cost <= min(ROUNDING * terms, DUAL_BOUND_ROUNDING * floor)


cdef double bound_error(Gap gap, double size, bint allowances):
    if allowances:
        gap.value -= min(gap.rounding, DUAL_BOUND_ROUNDING * size)
        gap.value /= tolerances.DUAL_BOUND
    return worse(0, gap.value / size)


cdef inline double support(double multiplier, double lower, double upper) noexcept nogil:
    """A multiplier's term in the dual objective."""
    cdef double bound = leaned_on(multiplier, lower, upper)
    return multiplier * bound if isfinite(bound) else 0


cdef inline double unsupported(double multiplier, double lower, double upper) noexcept nogil:
    return 0 if isfinite(leaned_on(multiplier, lower, upper)) else fabs(multiplier)


cdef struct Contradiction:
    Sum amount
    double residual, loss  # the second is what plain arithmetic would take from the amount


cdef inline void add_column(Contradiction *proof, Sum z, double lower, double upper) noexcept nogil:
    cdef double exact = rounded(z.value), plain = z.value.high, bound = leaned_on(exact, lower, upper)
    cdef double wrong = worse(unsupported(exact, lower, upper), unsupported(plain, lower, upper))
    proof.residual = worse(proof.residual, fraction(wrong, z.terms))
    proof.loss += max(0.0, support(exact, lower, upper) - support(plain, lower, upper))
    if exact != 0 and isfinite(bound):
        add_product(&proof.amount, exact, bound)
        if exact * bound > 0:  # the rounding of A could take this part of the amount away
            proof.amount.terms += (z.terms - fabs(exact)) * fabs(bound)


cdef dict contradiction_errors(Contradiction proof):
    return ray_errors(proof.residual, rounded(proof.amount.value) - proof.loss, proof.amount.terms)


cdef dict ray_errors(double residual, double amount, double terms):
    cdef bint proves = 0 < amount < INFINITY
    return {
        "ray residual": residual,
        "ray drift": worse(0, residual * terms / amount) if proves else INFINITY,
        "ray margin": worse(0, tolerances.rounding_of(terms) / amount) if proves else INFINITY,
    }
