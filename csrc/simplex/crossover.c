/* From a point near the optimal face to a basis on it (Megiddo; Bixby and Saltzman).
 *
 * The point is made complementary: a variable is either interior, with no reduced cost, or on a bound. As many interior
 * variables as are independent form the basis, with logicals. A dual push then takes a basic variable's reduced cost to
 * zero along its row of the tableau, and a primal push takes a nonbasic variable to a bound along its column. A push
 * that is blocked becomes a pivot. Neither spoils complementarity, so from an optimal point they end at an optimal
 * basis; what an inexact point leaves over is for the simplex method. */
#include "scaling.h"
#include "state.h"

#define GUESS_PIVOT 1e-3  /* the least pivot with which a variable joins the first basis */
#define PUSH_PIVOT 1e-5   /* smaller entries block no push */
#define PUSH_AGREEMENT 1e-7 /* between the pivot as its column and its row give it */
#define NEGLIGIBLE 1e-9   /* a distance or a reduced cost that is not worth a push */
#define ROUNDED 1e-13     /* a variable this near a bound is on it, even if no dual presses it there */
#define FARTHEST_PUSH 1e50 /* sums of larger values could overflow */
#define EXCUSED_GAP 50 /* times the tolerance: the most that the proof puts down to rounding */
#define LAST_BIT 0x1p-53

/* Items to be taken from the largest size down. Sizes within a factor of two tie, which keeps neighbours together. */
typedef struct {
    int32_t count, *item, *rank, *sorted;
} Queue;

static void enqueue(Queue *self, int32_t item, double size)
{
    self->item[self->count] = item;
    self->rank[self->count++] = EXPONENTS - 1 - exponent_field(size);
}

static void sort_queue(Queue *self)
{
    int32_t start[EXPONENTS + 1] = {0};
    for (int32_t k = 0; k < self->count; k++) start[self->rank[k] + 1]++;
    for (int rank = 0; rank < EXPONENTS; rank++) start[rank + 1] += start[rank];
    for (int32_t k = 0; k < self->count; k++) self->sorted[start[self->rank[k]]++] = self->item[k];
}

static void take_queue(Queue *self, Arena *arena, int32_t size)
{
    self->count = 0;
    TAKE(self->item, arena, size);
    TAKE(self->rank, arena, size);
    TAKE(self->sorted, arena, size);
}

/* Writes the complementary point to s->point, and lists the interior variables, the surest first. */
static void split_variables(Simplex *s, const double *value, const double *dual, const double *weight, Queue *interior)
{
    s->point.objective = 0;
    for (int32_t j = 0; j < s->variables; j++) {
        double lower = s->model.lower[j], upper = s->model.upper[j];
        double v = isfinite(value[j] / s->unit[j]) ? value[j] / s->unit[j] : 0, d = dual[j] * s->unit[j] / s->cost_unit;
        v = larger(lower, smaller(upper, v));
        if (!isfinite(d)) d = 0;
        bool at_lower = v - lower <= upper - v;
        double distance = at_lower ? v - lower : upper - v, pressure = larger(0, at_lower ? d : -d);
        double ratio = weight ? weight[j] : distance / (pressure > 0 ? pressure : ROUNDED);
        bool inside = lower < upper && (ratio > 1 || distance >= DISTANT);
        s->status[j] = inside ? FREE : at_lower ? AT_LOWER : AT_UPPER;
        s->point.value[j] = inside ? v : at_lower ? lower : upper;
        s->point.dual[j] = inside ? 0 : lower == upper ? d : at_lower ? pressure : -pressure;
        s->point.objective += s->model.cost[j] * v;
        if (inside) enqueue(interior, j, distance);
    }
    sort_queue(interior);
    s->point.objective_size = larger(1, fabs(s->point.objective));
    s->work += 20 * (int64_t)s->variables;
}

/* After a factorization, which may have replaced columns. The values of s->point are those to keep. */
static void load_point(Simplex *s)
{
    for (int32_t j = 0; j < s->variables; j++) {
        double v = s->point.value[j];
        if (s->status[j] == BASIC) continue;
        place(s, j, v == s->working.lower[j] ? AT_LOWER : v == s->working.upper[j] ? AT_UPPER : FREE);
        s->value[j] = v;
    }
    for (int32_t p = 0; p < s->rows; p++) s->basic_value[p] = s->point.value[s->basic[p]];
}

static bool refresh_factor(Simplex *s)
{
    if (!factor_is_old(s)) return true;
    for (int32_t j = 0; j < s->variables; j++) s->point.value[j] = s->value[j];
    for (int32_t p = 0; p < s->rows; p++) s->point.value[s->basic[p]] = s->basic_value[p];
    bool factored = factor_basis(s);
    load_point(s);
    return factored;
}

/* If not, the push is tried again on a new factor, or given up if this one is new. */
static bool pivots_agree(Simplex *s, double from_column, double from_row)
{
    bool agree = fabs(from_column - from_row) <= (lu_updates(&s->lu) ? PUSH_AGREEMENT : PUSH_PIVOT) * fabs(from_row);
    s->must_factor |= !agree && lu_updates(&s->lu);
    return agree;
}

/* The basic variable's reduced cost is in s->point.dual, and the others' in s->reduced. */
static void push_dual(Simplex *s, int32_t position)
{
    int32_t j = s->basic[position];
    double reduced = s->point.dual[j], sign = reduced > 0 ? 1 : -1, step = fabs(reduced);
    compute_row(s, position);
    int32_t k = dual_ratio_test(&s->dual_ratio, &s->row, sign, 0), entering = k == NONE ? NONE : s->row.index[k];
    s->work += 4 * s->row.count;
    double blocked_at = k == NONE ? INFINITY : larger(0, sign * s->reduced[entering] / s->row.value[k]);
    if (blocked_at < step) {
        indexed_clear(&s->column); /* no value moves, so the pivot is all that is needed of it */
        indexed_add(&s->column, position, lu_prepare_entering(&s->lu, &s->matrix, entering));
        if (!pivots_agree(s, s->column.value[position], s->row.value[k])) return;
        step = blocked_at;
    }
    if (step > 0) move_reduced_costs(s, sign * step);
    s->point.dual[j] = 0;
    if (step == fabs(reduced)) return;
    bool at_lower = s->basic_value[position] == s->working.lower[j];
    exchange(s, position, entering, s->value[entering], at_lower ? AT_LOWER : AT_UPPER);
    s->reduced[j] = reduced - sign * step;
    s->point.dual[entering] = 0;
}

static bool needs_dual_push(const Simplex *s, int32_t position)
{
    return fabs(s->point.dual[s->basic[position]]) > NEGLIGIBLE;
}

/* In the order of the positions. Taking the largest first would make the rows of the tableau several times denser. */
static bool push_duals(Simplex *s)
{
    for (int32_t j = 0; j < s->variables; j++) s->reduced[j] = s->status[j] == BASIC ? 0 : s->point.dual[j];
    s->dual_ratio.least_pivot = PUSH_PIVOT;
    s->dual_ratio.tolerance = FEASIBILITY;
    for (int32_t position = 0; position < s->rows; position++)
        while (needs_dual_push(s, position)) {
            if (must_halt(s) || !may_pivot(s) || !refresh_factor(s)) return false;
            if (needs_dual_push(s, position)) push_dual(s, position);
            if (!s->must_factor) break;
        }
    return true;
}

/* How far the variable of s->column can go in this direction, and the position that stops it, or NONE. */
static double longest_push(const Simplex *s, int32_t j, double sign, double least_pivot, int32_t *position)
{
    double longest = sign * ((sign > 0 ? s->working.upper : s->working.lower)[j] - s->value[j]);
    PrimalRatio test = {s->basic_value, s->basic_lower, s->basic_upper, FEASIBILITY, least_pivot};
    int32_t p = *position = primal_ratio_test(&test, &s->column, sign, longest);
    if (p == NONE) return longest;
    double entry = sign * s->column.value[p];
    return larger(0, (s->basic_value[p] - (entry > 0 ? s->basic_lower : s->basic_upper)[p]) / entry);
}

/* Whether the vertex at the end of a push can be written in doubles without spoiling the objective. If not, the
 * variable stays free between its distant bounds: the optimum is then accurate, but no vertex. */
static bool is_within_reach(const Simplex *s, int32_t j, double step)
{
    if (step < DISTANT) return true;
    double terms = fabs(s->model.cost[j]);
    for (int32_t k = 0; k < s->column.count; k++)
        terms += fabs(s->model.cost[s->basic[s->column.index[k]]] * s->column.value[s->column.index[k]]);
    return step < FARTHEST_PUSH && LAST_BIT * step * terms <= EXCUSED_GAP * accepted_in_objective(s);
}

/* To the nearer bound, or the other if that saves a pivot; without a near one, whichever way is stopped sooner. */
static void push_primal(Simplex *s, int32_t j)
{
    double below = s->value[j] - s->working.lower[j], above = s->working.upper[j] - s->value[j];
    double sign = below <= above ? -1 : 1;
    int32_t position, other;
    lu_solve_entering(&s->lu, &s->matrix, j, &s->column);
    s->work += 6 * s->column.count;
    double step = longest_push(s, j, sign, PUSH_PIVOT, &position);
    bool distant = smaller(below, above) >= DISTANT;
    if (distant || (position != NONE && larger(below, above) < DISTANT)) {
        double reverse = longest_push(s, j, -sign, PUSH_PIVOT, &other);
        if (distant ? reverse < step : other == NONE) step = reverse, sign = -sign, position = other;
    }
    if (!is_within_reach(s, j, step / s->primal_zoom)) return;
    if (position != NONE && !pivots_agree(s, s->column.value[position], lu_prepare_leaving(&s->lu, position))) return;
    move_basic_values(s, sign * step);
    if (position == NONE) place(s, j, sign > 0 ? AT_UPPER : AT_LOWER);
    else
        exchange(s, position, j, s->value[j] + sign * step, sign * s->column.value[position] > 0 ? AT_LOWER : AT_UPPER);
}

/* False on a halt. */
static bool push_if_free(Simplex *s, int32_t j)
{
    while (s->status[j] == FREE) {
        if (must_halt(s) || !may_pivot(s) || !refresh_factor(s)) return false;
        if (s->status[j] == FREE) push_primal(s, j);
        if (!s->must_factor) break;
    }
    return true;
}

static bool guess_basis(Simplex *s, const Queue *interior)
{
    int64_t work = lu_select(&s->matrix, interior->sorted, interior->count, GUESS_PIVOT, s->basic);
    s->has_basis = false;
    s->start = WARM_START;
    if (work < 0) return false;
    s->work += work;
    s->phase = DUAL_PUSHES;
    adopt_basis(s);
    load_bounds(s);
    if (!factor_basis(s)) return false;
    load_point(s);
    for (int32_t j = 0; j < s->variables; j++) s->range[j] = INFINITY; /* a push flips nothing */
    return true;
}

SimplexOutcome simplex_cross_over(Simplex *s, const double *value, const double *dual, const double *weight,
                                  SimplexControl control)
{
    Arena arena = {0};
    Queue interior;
    take_queue(&interior, &arena, s->variables);
    take_control(s, control);
    start_over(s);
    copy_data(s, &s->target, &s->working);
    if (!arena.failed) split_variables(s, value, dual, weight, &interior);
    if (arena.failed || !guess_basis(s, &interior)) {
        s->halt = SIMPLEX_OUT_OF_MEMORY;
    } else if (push_duals(s)) {
        s->phase = PRIMAL_PUSHES; /* the logicals go first, which takes the fewest pivots */
        for (int32_t j = s->variables - 1; j >= 0 && push_if_free(s, j); j--) continue;
    }
    s->point.current = false;
    arena_release(&arena);
    return s->halt;
}

/* At an optimum, a nonbasic variable may rest at zero between distant bounds. Returns whether a push moved any. */
bool settle_free_variables(Simplex *s)
{
    bool loaded = false, moved = false;
    for (int32_t j = 0; j < s->variables && s->halt == SIMPLEX_UNFINISHED; j++) {
        if (!is_unsettled(s, j)) continue;
        if (!loaded) find_floors(s), load_target(s);
        s->phase = PRIMAL_PUSHES;
        loaded = s->edges.stale = true;
        if (s->halt == SIMPLEX_UNFINISHED) push_if_free(s, j);
        moved |= s->status[j] != FREE;
    }
    s->point.current &= !loaded;
    return moved;
}
