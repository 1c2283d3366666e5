/* The scaled model and its memory. */
#include "proof/floors.h"
#include "scaling.h"
#include "state.h"

#define FIRST_ACCURACY 1e-2    /* of the caller's tolerance: what a run aims at until it is tightened */
#define TYPICAL_COST 0.75 /* the quantile of the costs that becomes 1, as long as */
#define MOST_COSTS 0.98        /* this part of the costs */
#define COST_SPREAD 0x1p20     /* stays below this */
#define TYPICAL_DEMAND 0.9 /* the quantile of the bounds that exclude zero which tells the size of the values */
#define TYPICAL_LIMIT 0.25 /* without such bounds, the quantile of the others that does; high ones may mean "none" */
#define LARGE_VALUE 0x1p20 /* larger typical values are scaled down to this */
#define NETWORK_COLUMN 3       /* the most entries, on average, in a column of a matrix that is like a network's */

static void take_data(Simplex *s, Data *data)
{
    TAKE(data->cost, &s->arena, s->variables);
    TAKE(data->lower, &s->arena, s->variables);
    TAKE(data->upper, &s->arena, s->variables);
    TAKE(data->rhs, &s->arena, s->rows);
}

static void take_saved_basis(Simplex *s, SavedBasis *saved)
{
    TAKE(saved->basic, &s->arena, s->rows);
    TAKE(saved->status, &s->arena, s->variables);
}

static void take_arrays(Simplex *s)
{
    Arena *arena = &s->arena;
    take_data(s, &s->model);
    take_data(s, &s->target);
    take_data(s, &s->working);
    double **by_variable[] = {
        &s->unit,          &s->point.value_floor, &s->value,      &s->reduced,          &s->range,
        &s->primal_weight, &s->point.value,       &s->point.dual, &s->point.terms,      &s->ray,
        &s->given_lower,   &s->given_upper,       &s->own_cost,   &s->point.cost_floor, &s->point.value_low};
    for (size_t k = 0; k < sizeof by_variable / sizeof *by_variable; k++) TAKE(*by_variable[k], arena, s->variables);
    double **by_row[] = {&s->basic_value,  &s->basic_lower,    &s->basic_upper,
                         &s->edges.weight, &s->point.residual, &s->point.dual_low};
    for (size_t k = 0; k < sizeof by_row / sizeof *by_row; k++) TAKE(*by_row[k], arena, s->rows);
    Indexed *vectors[] = {&s->column, &s->rho, &s->tau, &s->shift, &s->dense};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) indexed_take(vectors[k], arena, s->rows);
    TAKE(s->status, arena, s->variables);
    TAKE(s->queue, arena, s->variables);
    TAKE(s->moves, arena, s->variables);
    TAKE(s->edges.reference, arena, s->variables);
    TAKE(s->primal_reference, arena, s->variables);
    TAKE(s->basic, arena, s->rows);
    take_saved_basis(s, &s->safeguards.factored);
    take_saved_basis(s, &s->best.basis);
    TAKE(s->point.sums, arena, s->rows);
    TAKE(s->row.index, arena, s->variables + 1);
    TAKE(s->row.value, arena, s->variables + 1);
    s->dual_ratio = (DualRatio){.reduced = s->reduced, .range = s->range, .moves = s->moves};
    TAKE(s->dual_ratio.breakpoints, arena, s->variables + 1);
    TAKE(s->dual_ratio.flips, arena, s->variables);
    pricing_take(&s->leaving, arena, s->rows);
    pricing_take(&s->entering, arena, s->variables);
}

static bool scale_matrix(Simplex *s, const Sparse *A, const double *unit)
{
    int32_t entries = A->start[A->columns], *start, *row;
    double *value, *row_factor = s->unit + s->columns;
    TAKE(start, &s->arena, s->variables + 1);
    TAKE(row, &s->arena, entries + s->rows);
    TAKE(value, &s->arena, entries + s->rows);
    if (s->arena.failed || (!unit && !choose_scaling(A, row_factor, s->unit))) return false;
    for (int32_t j = 0; unit && j < s->variables; j++) s->unit[j] = j < s->columns ? unit[j] : 1 / unit[j];
    memcpy(start, A->start, ((size_t)s->columns + 1) * sizeof *start);
    for (int32_t j = 0; j < s->columns; j++)
        EACH_NONZERO(k, A, j) value[k] = A->value[k] * row_factor[row[k] = A->row[k]] * s->unit[j];
    for (int32_t i = 0; i < s->rows; i++) {
        row_factor[i] = 1 / row_factor[i];
        row[entries + i] = i;
        value[entries + i] = -1;
        start[s->columns + i + 1] = entries + i + 1;
    }
    s->matrix = (Sparse){s->rows, s->variables, start, row, value};
    s->edges.network_like = entries <= NETWORK_COLUMN * (int64_t)s->columns;
    for (int32_t k = 0; k < entries && s->edges.network_like; k++) s->edges.network_like = fabs(value[k]) == 1;
    s->work += 20 * (int64_t)entries + 40 * (int64_t)s->variables;
    return true;
}

/* The iterations' tolerance is absolute. So values are scaled down if their rounding error would come near it, and up
 * if all bounds are below 1 that are not distant. */
static double choose_value_unit(const Simplex *s, const double *lower, const double *upper)
{
    Magnitudes demands = {0}, limits = {0};
    for (int32_t j = 0; j < s->variables; j++) {
        double per_unit = s->value_unit / s->unit[j];
        if (lower[j] > 0 || upper[j] < 0) tally_magnitude(&demands, (lower[j] > 0 ? lower[j] : upper[j]) * per_unit);
        if (lower[j] != 0 && fabs(lower[j]) < NO_LIMIT) tally_magnitude(&limits, lower[j] * per_unit);
        if (upper[j] != 0 && fabs(upper[j]) < NO_LIMIT) tally_magnitude(&limits, upper[j] * per_unit);
    }
    double typical =
        demands.total ? magnitude_quantile(&demands, TYPICAL_DEMAND) : magnitude_quantile(&limits, TYPICAL_LIMIT);
    if (typical >= 1) return larger(1, typical / LARGE_VALUE);
    return smaller(1, larger(typical, largest_magnitude_below(&limits, DISTANT * typical)));
}

/* Outliers have no say in the unit of cost. */
static void scale_data(Simplex *s, const double *cost, const double *lower, const double *upper)
{
    Magnitudes costs = {0};
    double *unit = s->unit, old = s->value_unit;
    for (int32_t j = 0; j < s->columns; j++)
        if (cost[j] != 0) tally_magnitude(&costs, cost[j] * (unit[j] / old));
    s->value_unit = choose_value_unit(s, lower, upper);
    for (int32_t j = 0; s->value_unit != old && j < s->variables; j++) unit[j] = unit[j] / old * s->value_unit;
    double typical = magnitude_quantile(&costs, TYPICAL_COST);
    s->cost_unit = s->value_unit * larger(typical, magnitude_quantile(&costs, MOST_COSTS) / COST_SPREAD);
}

void copy_data(const Simplex *s, const Data *from, Data *to)
{
    size_t bytes = (size_t)s->variables * sizeof(double);
    memcpy(to->cost, from->cost, bytes);
    memcpy(to->lower, from->lower, bytes);
    memcpy(to->upper, from->upper, bytes);
    memcpy(to->rhs, from->rhs, (size_t)s->rows * sizeof(double));
}

void start_over(Simplex *s)
{
    abandon_phase_1(s);
    memset(s->model.rhs, 0, (size_t)s->rows * sizeof(double));
    memcpy(s->model.cost, s->own_cost, (size_t)s->variables * sizeof(double));
    copy_data(s, &s->model, &s->target);
    s->exactness = FIRST_EXACTNESS;
    s->primal_zoom = s->dual_zoom = 1;
    s->centre_objective = 0;
    s->centred_at = -1;
    s->rounds = s->refinements = s->forgiven = s->troubles = 0;
    s->suspended = s->has_primal_ray = s->point.current = false;
    s->outcome = SIMPLEX_UNFINISHED;
    s->best.error = INFINITY;
    s->best.deadline = INT64_MAX;
    s->first_work = simplex_work(s);
    reset_safeguards(s);
}

/* A finite bound stays finite. */
CLONED static void scale_bounds(const Simplex *s, const double *restrict bound, double *restrict scaled)
{
    const double *restrict unit = s->unit;
    for (int32_t j = 0, count = s->variables; j < count; j++) {
        double finite = larger(-__DBL_MAX__, smaller(__DBL_MAX__, bound[j] / unit[j]));
        scaled[j] = fabs(bound[j]) == INFINITY ? bound[j] : finite;
    }
}

void simplex_change(Simplex *s, const double *cost, const double *lower, const double *upper)
{
    scale_data(s, cost, lower, upper);
    for (int32_t j = 0; j < s->columns; j++) s->own_cost[j] = cost[j] * s->unit[j] / s->cost_unit;
    scale_bounds(s, memcpy(s->given_lower, lower, (size_t)s->variables * sizeof *lower), s->model.lower);
    scale_bounds(s, memcpy(s->given_upper, upper, (size_t)s->variables * sizeof *upper), s->model.upper);
    for (int32_t j = 0; s->has_basis && j < s->variables; j++) {
        bool included = (s->status[j] != BASIC) & !is_fixed(s, j);
        if (included != s->tableau.included[j]) tableau_include(&s->tableau, j, included);
    }
    s->start = WARM_START;
    s->follows_change = s->has_basis;
    s->lu.elimination.threshold = LU_THRESHOLD;
    s->tightened = false;
    s->accuracy = FIRST_ACCURACY;
    s->forgiveness = 1;
    start_over(s);
}

Simplex *new_engine(const Sparse *A, const double *unit, double tolerance)
{
    Arena arena = {0};
    Simplex *s;
    if ((int64_t)A->start[A->columns] + A->rows + A->columns >= INT32_MAX || !TAKE(s, &arena, 1)) return NULL;
    *s = (Simplex){.rows = A->rows, .columns = A->columns, .variables = A->rows + A->columns, .arena = arena};
    s->tolerance = tolerance;
    s->value_unit = 1;
    s->primal_weights_at = -1;
    s->phase = DUAL_PHASE_2;
    take_arrays(s);
    bool ready = scale_matrix(s, A, unit) && lu_take(&s->lu, s->rows);
    if (ready) tableau_take(&s->tableau, &s->arena, &s->matrix);
    if (!ready || s->arena.failed) {
        simplex_free(s);
        return NULL;
    }
    return s;
}

Simplex *simplex_new(const Sparse *A, const double *cost, const double *lower, const double *upper, double tolerance)
{
    Simplex *s = new_engine(A, NULL, tolerance);
    if (s) simplex_change(s, cost, lower, upper);
    return s;
}

void simplex_free(Simplex *s)
{
    if (!s) return;
    Arena arena = s->arena;
    lu_release(&s->lu);
    arena_release(&arena);
}

double simplex_exactness(const Simplex *s) { return s->exactness; }

int64_t simplex_pivots(const Simplex *s) { return s->pivots; }

int64_t simplex_factorizations(const Simplex *s) { return s->lu.factorizations; }

int64_t simplex_work(const Simplex *s)
{
    return s->work + s->lu.work + s->tableau.work + s->leaving.work + s->entering.work;
}
