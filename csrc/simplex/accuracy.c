/* The errors of the refined point in the caller's units, and the way to smaller ones.
 *
 * The iterations have one absolute tolerance, which is too wide for some variables and below the rounding error of
 * others. So the problem is centred on the point (v°, y°) and magnified, as Gleixner, Steffy and Wolter do:
 *     minimise    D (cost − [A, −I]ᵀy°)·δ
 *     subject to  [A, −I] δ = P (rhs − [A, −I] v°),  P (lower − v°) ≤ δ ≤ P (upper − v°).
 * It has the same optimal bases. Errors that do not matter are shifted away, and P and D lift the others well above
 * the tolerance. */
#include "proof/floors.h"
#include "state.h"

#define ABSOLUTE_LIMIT 100 /* times the tolerance: the most by which a row or bound is missed in the caller's units, */
#define ROUNDING 1e-13     /* besides this part of its terms */
#define BOUND_ROUNDING 4e-15 /* of a bound: a miss beyond this, and beyond the absolute limit, may hide a conflict */
#define UNAVOIDABLE 4e-16  /* of a sum's terms: no smaller error is aimed at */
#define COST_NOISE 1e-6 /* a reduced cost above this part of its floor is never rounding error */
#define ZERO_COST 1e-8     /* the objective's size is at least this part of its terms, or of the dual objective's */
#define ZERO_TERM 1e-2     /* and at least this part of the least cost of moving a column by its floor */
#define FIRST_FLOOR 1e-12 /* in scaled units, until the floors are found; it excuses only the noise of refinement */
#define LIFTED 30          /* times FEASIBILITY: where the smallest error that matters is lifted to */
#define ZOOM_STEP 0x1p40   /* the most that a zoom grows at once */
#define LARGEST_ZOOM 0x1p200

/* As the proof finds them. The floors are then 1 in the caller's units where the model gives none. */
void find_floors(Simplex *s)
{
    Point *point = &s->point;
    compute_point(s);
    if (point->has_floors) return;
    const Data *model = &s->model;
    Sparse A = s->matrix, by_rows = {s->columns, s->rows, s->tableau.start, s->tableau.column, s->tableau.value};
    A.columns = s->columns;
    Graph graph = {A, by_rows, s->queue};
    double *value = point->value_floor, *cost = point->cost_floor, terms = 0, dual_terms = 0;
    for (int32_t j = 0; j < s->variables; j++) {
        value[j] = own_value_floor(point->value[j], model->lower[j], model->upper[j], s->unit[j]);
        terms += fabs(s->own_cost[j] * point->value[j]);
        dual_terms += s->status[j] == BASIC ? 0 : fabs(point->dual[j] * point->value[j]);
    }
    spread_value_floors(&graph, value, cost);
    for (int32_t j = 0; j < s->variables; j++) {
        cost[j] =
            own_cost_floor(s->own_cost[j], point->dual[j], point->value[j], model->lower[j], model->upper[j], terms);
    }
    add_unpaid_costs(&graph, s->own_cost, spread_floors(&graph, true, cost), cost);
    double least = ZERO_COST * smaller(terms, dual_terms) + ZERO_TERM * least_cost_term(s->own_cost, value, s->columns);
    point->objective_size += smaller(least, 1 / s->cost_unit);
    for (int32_t j = 0; j < s->variables; j++) {
        value[j] = value[j] > 0 ? value[j] : 1 / s->unit[j];
        cost[j] = cost[j] > 0 ? cost[j] : s->unit[j] / s->cost_unit;
    }
    point->has_floors = true;
    s->work += 4 * (int64_t)s->matrix.start[s->variables];
}

static double absolute_limit(const Simplex *s, int32_t j) { return ABSOLUTE_LIMIT * s->tolerance / s->unit[j]; }

double quiet_miss(const Simplex *s, int32_t j, double bound)
{
    return absolute_limit(s, j) + BOUND_ROUNDING * fabs(bound);
}

static double floor_of(const Simplex *s, const double *floors, int32_t j)
{
    return s->point.has_floors ? floors[j] : FIRST_FLOOR;
}

/* The miss that a variable may have at this tolerance. */
static double accepted_miss(const Simplex *s, int32_t j, double tolerance)
{
    double terms = j < s->columns ? fabs(s->point.value[j]) : s->point.terms[j];
    double relative = tolerance * (smaller(floor_of(s, s->point.value_floor, j), 1 / s->unit[j]) + terms);
    double absolute = absolute_limit(s, j) + ROUNDING * terms;
    return larger(smaller(relative, absolute), UNAVOIDABLE / s->accuracy * terms);
}

double accepted_in_row(const Simplex *s, int32_t i) { return accepted_miss(s, s->columns + i, s->tolerance); }

double accepted_in_objective(const Simplex *s) { return s->tolerance * s->point.objective_size; }

/* Of a reduced cost as it is reported. */
static double tolerated_in_column(const Simplex *s, int32_t j)
{
    const Point *point = &s->point;
    double floor = FIRST_FLOOR;
    if (point->has_floors) {
        double size = point->value_floor[j] + fabs(point->value[j]);
        floor = reporting_floor(point->cost_floor[j], size, point->objective_size);
    }
    floor = smaller(floor, s->unit[j] / s->cost_unit);
    return larger(s->tolerance, UNAVOIDABLE / s->accuracy) * (floor + point->terms[j]);
}

/* Rounding error, or more if the column's bounds keep that from showing in the objective. */
double accepted_in_column(const Simplex *s, int32_t j, double exactness)
{
    double floor = larger(floor_of(s, s->point.cost_floor, j), fabs(s->own_cost[j]));
    double exact = larger(exactness, UNAVOIDABLE / s->accuracy) * (floor + s->point.terms[j]);
    double harmless = accepted_in_objective(s) / (s->model.upper[j] - s->model.lower[j]);
    return smaller(tolerated_in_column(s, j), larger(harmless, smaller(exact, COST_NOISE * floor)));
}

/* The proof knows how far the rows let a column move, and may accept more than its bounds alone would allow. So an
 * error that is tolerated does not rule out a claim. */
static double cost_error(const Simplex *s, int32_t j, double change)
{
    return larger(change / tolerated_in_column(s, j), smaller(1, change / accepted_in_column(s, j, s->exactness)));
}

double distance_to(const Simplex *s, int32_t j, double bound)
{
    return bound - s->point.value[j] - s->point.value_low[j];
}

static double bound_violation(const Simplex *s, int32_t j)
{
    return larger(0, larger(distance_to(s, j, s->model.lower[j]), -distance_to(s, j, s->model.upper[j])));
}

static double sign_violation(const Simplex *s, int32_t j)
{
    double dual = s->point.dual[j];
    if (s->status[j] == BASIC || is_fixed(s, j) || s->has_primal_ray) return 0;
    return s->status[j] == FREE ? fabs(dual) : larger(0, s->status[j] == AT_LOWER ? -dual : dual);
}

/* A column that is put back on its bound disturbs its rows, so they must bear that too. */
static double miss_ratio(const Simplex *s, int32_t j, double violation, double tolerance)
{
    double ratio = violation / accepted_miss(s, j, tolerance);
    EACH_NONZERO(k, &s->matrix, j) {
        int32_t row = s->columns + s->matrix.row[k];
        ratio = larger(ratio, violation * fabs(s->matrix.value[k]) / accepted_miss(s, row, tolerance));
    }
    return ratio;
}

static bool may_be_conflict(const Simplex *s, int32_t j, double violation)
{
    EACH_NONZERO(k, &s->matrix, j) {
        int32_t row = s->columns + s->matrix.row[k];
        if (violation * fabs(s->matrix.value[k]) > quiet_miss(s, row, s->point.value[row])) return true;
    }
    return miss_ratio(s, j, violation, ROUNDING) > 1;
}

/* A violation within the tolerance but above rounding error may be a conflict among values far from zero. So it counts
 * as just large enough to be worked on. */
static double primal_error(const Simplex *s, int32_t j)
{
    double violation = bound_violation(s, j);
    if (violation == 0) return 0;
    double error = miss_ratio(s, j, violation, s->tolerance);
    if (!s->has_primal_ray) error = larger(error, violation * fabs(s->model.cost[j]) / accepted_in_objective(s));
    return may_be_conflict(s, j, violation) ? larger(error, 2 * s->accuracy) : error;
}

/* Likewise a dual that is set to zero disturbs the gap, and a row's disturbs its columns. */
static double dual_error(const Simplex *s, int32_t j)
{
    double violation = sign_violation(s, j);
    if (violation == 0) return 0;
    double gap = s->point.value[j] == 0 ? 0 : violation * fabs(s->point.value[j]) / accepted_in_objective(s);
    if (j < s->columns && violation <= UNAVOIDABLE * s->point.terms[j]) gap = 0;
    if (j < s->columns) return larger(gap, cost_error(s, j, violation));
    const Tableau *copy = &s->tableau;
    double error = gap;
    for (int32_t i = j - s->columns, k = copy->start[i]; k < copy->start[i + 1]; k++)
        if (copy->column[k] != j)
            error = larger(error, cost_error(s, copy->column[k], violation * fabs(copy->value[k])));
    return error;
}

static Errors largest_errors(const Simplex *s)
{
    Errors errors = {0, 0, 0};
    for (int32_t j = 0; j < s->variables; j++) {
        errors.bounds = larger(errors.bounds, primal_error(s, j));
        errors.signs = larger(errors.signs, dual_error(s, j));
    }
    for (int32_t i = 0; i < s->rows; i++) {
        errors.equations =
            larger(errors.equations, fabs(s->point.residual[i] - s->model.rhs[i]) / accepted_in_row(s, i));
    }
    for (int32_t j = 0; j < s->columns && !s->has_primal_ray; j++) {
        double residual = (s->status[j] == BASIC) * s->point.dual[j] - cost_forgiven(s, j);
        if (residual != 0) errors.equations = larger(errors.equations, cost_error(s, j, fabs(residual)));
    }
    return errors;
}

/* The floors are found only if the errors are too large without them, or if the proof has refused a claim. */
Errors measure_errors(Simplex *s)
{
    if (!s->point.finite) return (Errors){INFINITY, INFINITY, INFINITY};
    if (s->tightened) find_floors(s);
    Errors errors = largest_errors(s);
    if (s->point.has_floors || worst_of(errors) <= s->accuracy) return errors;
    find_floors(s);
    return largest_errors(s);
}

/* A power of two that lifts the violation. */
static double next_zoom(double zoom, double violation)
{
    double limit = smaller(LARGEST_ZOOM, ZOOM_STEP * zoom);
    while (zoom < limit && zoom * violation < LIFTED * FEASIBILITY) zoom *= 2;
    return zoom;
}

static void choose_zooms(Simplex *s)
{
    double primal = INFINITY, dual = INFINITY;
    for (int32_t j = 0; j < s->variables; j++) {
        if (primal_error(s, j) > s->accuracy) primal = smaller(primal, bound_violation(s, j));
        if (dual_error(s, j) > s->accuracy) dual = smaller(dual, sign_violation(s, j));
    }
    s->primal_zoom = next_zoom(s->primal_zoom, primal);
    s->dual_zoom = next_zoom(s->dual_zoom, dual);
}

void centre_target(Simplex *s, bool magnify)
{
    const Point *point = &s->point;
    Data *target = &s->target;
    compute_point(s);
    if (!point->finite) use_logical_basis(s); /* nothing can be learnt from such a basis */
    find_floors(s);
    if (magnify) choose_zooms(s);
    s->centre_objective = point->objective;
    s->centred_at = s->pivots;
    for (int32_t j = 0; j < s->variables; j++) {
        target->lower[j] = s->primal_zoom * distance_to(s, j, s->model.lower[j]);
        target->upper[j] = s->primal_zoom * distance_to(s, j, s->model.upper[j]);
        target->cost[j] = s->has_primal_ray || s->status[j] == BASIC ? 0 : s->dual_zoom * point->dual[j];
        if (sign_violation(s, j) > 0 && dual_error(s, j) <= s->accuracy) target->cost[j] = 0;
        if (bound_violation(s, j) > 0 && primal_error(s, j) <= s->accuracy) {
            target->lower[j] = is_fixed(s, j) ? 0 : smaller(target->lower[j], 0);
            target->upper[j] = is_fixed(s, j) ? 0 : larger(target->upper[j], 0);
        }
    }
    for (int32_t i = 0; i < s->rows; i++) target->rhs[i] = s->primal_zoom * point->residual[i];
    for (int32_t p = 0; p < s->rows; p++) {
        double low = s->primal_zoom * point->value_low[s->basic[p]];
        EACH_NONZERO(k, &s->matrix, s->basic[p]) target->rhs[s->matrix.row[k]] -= s->matrix.value[k] * low;
    }
    s->work += 10 * (int64_t)s->variables;
}

bool simplex_solution(Simplex *s, double *value, double *dual, double *low)
{
    compute_point(s);
    bool feasible = s->outcome == SIMPLEX_OPTIMAL || s->outcome == SIMPLEX_UNBOUNDED;
    for (int32_t j = 0; j < s->variables; j++) {
        int8_t status = model_status(s, j);
        double lower = s->given_lower[j], upper = s->given_upper[j], own = s->point.value[j] * s->unit[j];
        if (feasible) own = larger(lower, smaller(upper, own));
        bool no_dual = s->status[j] == BASIC || (s->outcome == SIMPLEX_OPTIMAL && sign_violation(s, j) > 0);
        value[j] = (status == AT_LOWER ? lower : status == AT_UPPER ? upper : own) + 0.0;
        dual[j] = no_dual ? 0 : s->point.dual[j] * s->cost_unit / s->unit[j] + 0.0;
        low[j] = j < s->columns ? s->point.value_low[j] * s->unit[j]
                                : s->point.dual_low[j - s->columns] * s->cost_unit / s->unit[j];
    }
    return s->point.current;
}
