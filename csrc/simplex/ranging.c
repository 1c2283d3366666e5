/* How far one cost or one bound may move while the basis stays optimal.
 *
 * With α_j = B⁻¹a_j, the basic value at position p and the reduced cost of nonbasic j are
 *     v_p = −Σ_j α_pj v_j  and  d_j = c_j − Σ_p α_pj c_p.
 * A range ends where one number, a v_j or a c_p, brings such a sum to its limit. The end is computed from the other
 * terms of the sum, so it keeps its digits however large the number is now. */
#include "state.h"

#define EVIDENT 0x1p-24    /* of the largest entry of α_j: a larger one is kept without a look at its rows */
#define NEGLIGIBLE 0x1p-44 /* of the terms of a row: what the rounding of the data may leave of a cancellation */
#define UNRESOLVED 0x1p-80 /* of the terms of a sum in doubled precision: less is zero */
#define CLEAR 0x1p-46      /* of the terms of a sum in plain precision: more is not rounding error */

/* A sum that holds its largest term apart, so that any one term can be left out of it without cancellation. */
typedef struct {
    Doubled largest;
    Sum others;
    int32_t owner; /* the variable of the largest term */
} SplitSum;

/* The term −entry · number, whose number is a variable's value or cost. */
typedef struct {
    Doubled entry;
    double number;
    int32_t owner;
} Term;

/* One equation of Bα_j = a_j. */
typedef struct {
    Sum residual;
    bool is_touched; /* it has a term */
    bool is_reached; /* it has an entry of a_j, or the term of a position that is kept */
} Row;

typedef struct {
    SplitSum *values; /* v_p, by position */
    Doubled *entries; /* α_j, at the positions that `kept` lists */
    int32_t *kept, count;
    int32_t *doubtful; /* positions whose entries may be noise */
    Row *rows;         /* zero between columns */
    int32_t *touched, touched_count;
} Ranging;

INLINE Doubled amount_of(Term term) { return doubled_multiple(term.entry, -term.number); }

INLINE void add_amount(Sum *sum, Doubled amount)
{
    *sum = (Sum){doubled_sum(sum->value, amount), sum->terms + fabs(amount.high)};
}

INLINE void add_term(SplitSum *sum, Term term)
{
    if (term.number == 0) return;
    Doubled amount = amount_of(term);
    bool leads = fabs(amount.high) > fabs(sum->largest.high);
    add_amount(&sum->others, leads ? sum->largest : amount);
    if (leads) sum->largest = amount, sum->owner = term.owner;
}

/* The number at which the sum equals the limit. */
INLINE double number_at(const SplitSum *sum, Term term, double limit)
{
    Sum excess = sum->others;
    if (term.owner != sum->owner) add_amount(&excess, doubled_difference(sum->largest, amount_of(term)));
    add_amount(&excess, (Doubled){-limit, 0});
    if (fabs(excess.value.high) < UNRESOLVED * excess.terms) return 0;
    double first = excess.value.high / term.entry.high;
    if (!isfinite(first)) return first;
    return first + doubled_difference(excess.value, doubled_multiple(term.entry, first)).high / term.entry.high;
}

/* Narrow the interval of the term's number to where side · (sum − limit) ≥ 0. The present number stays in it. */
INLINE void keep_side(double *interval, const SplitSum *sum, Term term, double limit, double side)
{
    bool rises = side * term.entry.high > 0;
    double end = interval[rises];
    if (isinf(limit) || end == term.number) return;
    double shift = term.entry.high * (end - term.number);
    double room = side * (sum->largest.high + sum->others.value.high - shift - limit);
    if (room > CLEAR * (fabs(sum->largest.high) + sum->others.terms + fabs(shift))) return;
    double number = number_at(sum, term, limit);
    interval[rises] = rises ? larger(term.number, smaller(end, number)) : smaller(term.number, larger(end, number));
}

/* Keep the sign of the reduced cost of nonbasic j. */
INLINE void keep_dual_feasible(const Simplex *s, int32_t j, double *interval, const SplitSum *reduced, Term term)
{
    if (s->status[j] != AT_UPPER) keep_side(interval, reduced, term, 0, 1);
    if (s->status[j] != AT_LOWER) keep_side(interval, reduced, term, 0, -1);
}

/* Take a multiple of a column from the residuals. */
INLINE void subtract_column(const Simplex *s, Ranging *r, int32_t j, double factor, bool reaches)
{
    const Sparse matrix = s->matrix;
    int32_t count = r->touched_count;
    EACH_NONZERO(k, &matrix, j) {
        Row *row = &r->rows[matrix.row[k]];
        add_product(&row->residual, matrix.value[k], -factor);
        r->touched[count] = matrix.row[k];
        count += !row->is_touched;
        row->is_touched = true;
        row->is_reached |= reaches;
    }
    r->touched_count = count;
}

/* Whether a reached row would miss the entry at this position. */
INLINE bool is_needed(const Simplex *s, const Ranging *r, int32_t position)
{
    double entry = r->entries[position].high;
    EACH_NONZERO(k, &s->matrix, s->basic[position]) {
        const Row *row = &r->rows[s->matrix.row[k]];
        if (row->is_reached && fabs(s->matrix.value[k] * entry) > NEGLIGIBLE * row->residual.terms) return true;
    }
    return false;
}

/* Without the entries that no reached row needs, α_j is exact for a matrix whose entries differ from ours by about
 * NEGLIGIBLE of themselves. So those are noise, and the rest are true however small. */
static void keep_needed_entries(const Simplex *s, Ranging *r, int32_t doubtful)
{
    for (int32_t before = -1; before < r->count;) {
        int32_t left = 0;
        before = r->count;
        for (int32_t next = 0; next < doubtful; next++) {
            int32_t p = r->doubtful[next];
            if (is_needed(s, r, p)) {
                r->kept[r->count++] = p;
                EACH_NONZERO(k, &s->matrix, s->basic[p]) r->rows[s->matrix.row[k]].is_reached = true;
            } else {
                r->doubtful[left++] = p;
            }
        }
        doubtful = left;
    }
}

/* s->column ← α_j in plain precision, and s->dense ← its correction. Returns what an evident entry exceeds. */
WITH_FMA static double solve_and_correct(Simplex *s, Ranging *r, int32_t j)
{
    Indexed *first = &s->column;
    indexed_clear(first);
    add_column(s, first, j, 1);
    lu_solve(&s->lu, first, EXACT);
    double evident = 0;
    for (int32_t k = 0; k < first->count; k++) evident = larger(evident, EVIDENT * fabs(first->value[first->index[k]]));
    subtract_column(s, r, j, -1, true);
    for (int32_t k = 0; k < first->count; k++) {
        double entry = first->value[first->index[k]];
        subtract_column(s, r, s->basic[first->index[k]], entry, fabs(entry) > evident);
    }
    for (int32_t k = 0; k < r->touched_count; k++) {
        int32_t i = s->dense.index[s->dense.count] = r->touched[k];
        s->dense.count += (s->dense.value[i] = total(r->rows[i].residual)) != 0;
    }
    if (s->dense.count) lu_solve(&s->lu, &s->dense, EXACT);
    return evident;
}

/* α_j in doubled precision, without its noise. */
static void compute_entries(Simplex *s, Ranging *r, int32_t j)
{
    Indexed *first = &s->column, *correction = &s->dense;
    double evident = solve_and_correct(s, r, j);
    int32_t doubtful = 0;
    r->count = 0;
    for (int32_t k = 0; k < first->count; k++) {
        int32_t p = first->index[k];
        r->entries[p] = exact_sum(first->value[p], correction->value[p]);
        double size = fabs(r->entries[p].high);
        if (size > evident) r->kept[r->count++] = p;
        else if (size > NEGLIGIBLE * fabs(first->value[p])) r->doubtful[doubtful++] = p;
    }
    for (int32_t k = 0; k < correction->count; k++) {
        int32_t p = correction->index[k];
        if (first->value[p] != 0) continue;
        r->entries[p] = (Doubled){correction->value[p], 0};
        r->doubtful[doubtful++] = p;
        subtract_column(s, r, s->basic[p], correction->value[p], false);
    }
    keep_needed_entries(s, r, doubtful);
    s->work += 20 * (int64_t)(r->touched_count + first->count);
    indexed_clear(correction);
    while (r->touched_count) r->rows[r->touched[--r->touched_count]] = (Row){0};
}

WITH_FMA static void add_to_basic_values(const Simplex *s, Ranging *r, int32_t j)
{
    for (int32_t k = 0; k < r->count; k++)
        add_term(&r->values[r->kept[k]], (Term){r->entries[r->kept[k]], s->point.value[j], j});
}

/* The limits that the reduced cost of nonbasic j puts on its own cost and on the basic ones. */
WITH_FMA static void narrow_costs(const Simplex *s, const Ranging *r, int32_t j, double *cost)
{
    SplitSum reduced = {.owner = -1};
    Term own = {{-1, 0}, s->own_cost[j], j};
    add_term(&reduced, own);
    for (int32_t k = 0; k < r->count; k++) {
        int32_t p = r->kept[k], other = s->basic[p];
        add_term(&reduced, (Term){r->entries[p], s->own_cost[other], other});
    }
    keep_dual_feasible(s, j, cost + 2 * (size_t)j, &reduced, own);
    for (int32_t k = 0; k < r->count; k++) {
        int32_t p = r->kept[k], other = s->basic[p];
        keep_dual_feasible(s, j, cost + 2 * (size_t)other, &reduced, (Term){r->entries[p], s->own_cost[other], other});
    }
}

/* The range of the bound that nonbasic j is on. */
WITH_FMA static void range_active_bound(const Simplex *s, const Ranging *r, int32_t j, double *lower, double *upper)
{
    const Data *model = &s->model;
    double ends[2] = {-INFINITY, INFINITY};
    for (int32_t k = 0; k < r->count; k++) {
        int32_t p = r->kept[k];
        Term term = {r->entries[p], s->point.value[j], j};
        keep_side(ends, &r->values[p], term, model->lower[s->basic[p]], 1);
        keep_side(ends, &r->values[p], term, model->upper[s->basic[p]], -1);
    }
    if (is_fixed(s, j)) lower[0] = upper[0] = ends[0], lower[1] = upper[1] = ends[1];
    else if (s->status[j] == AT_LOWER) lower[0] = ends[0], lower[1] = smaller(ends[1], model->upper[j]);
    else if (s->status[j] == AT_UPPER) upper[0] = larger(ends[0], model->lower[j]), upper[1] = ends[1];
}

/* Bounds that are not active may move as far as the value. */
static void range_up_to(const Simplex *s, int32_t j, double value, double *lower, double *upper)
{
    lower[2 * (size_t)j + 1] = upper[2 * (size_t)j] = larger(s->model.lower[j], smaller(s->model.upper[j], value));
}

/* The first pass sums the basic values, which the second needs whole. */
static void find_ranges(Simplex *s, Ranging *r, double *cost, double *lower, double *upper)
{
    for (int32_t p = 0; p < s->rows; p++) r->values[p].owner = -1;
    for (int32_t j = 0; j < s->variables && !must_halt(s); j++) {
        cost[2 * (size_t)j] = lower[2 * (size_t)j] = -INFINITY;
        cost[2 * (size_t)j + 1] = upper[2 * (size_t)j + 1] = INFINITY;
        if (s->status[j] == BASIC || s->point.value[j] == 0) continue;
        compute_entries(s, r, j);
        add_to_basic_values(s, r, j);
    }
    for (int32_t p = 0; p < s->rows; p++) {
        Term itself = {.entry = {1, 0}, .owner = s->basic[p]}; /* the sum − v_p is zero at the number v_p */
        range_up_to(s, s->basic[p], number_at(&r->values[p], itself, 0), lower, upper);
    }
    for (int32_t j = 0; j < s->variables && !must_halt(s); j++) {
        if (s->status[j] == BASIC) continue;
        compute_entries(s, r, j);
        range_up_to(s, j, s->point.value[j], lower, upper);
        range_active_bound(s, r, j, lower + 2 * (size_t)j, upper + 2 * (size_t)j);
        if (!is_fixed(s, j)) narrow_costs(s, r, j, cost);
    }
}

SimplexOutcome simplex_ranging(Simplex *s, double *cost, double *lower, double *upper, SimplexControl control)
{
    take_control(s, control);
    s->must_factor |= lu_updates(&s->lu) > 0;
    s->point.current &= !s->must_factor;
    compute_point(s);
    Arena arena = {0};
    Ranging r = {0};
    TAKE(r.values, &arena, s->rows);
    TAKE(r.entries, &arena, s->rows);
    TAKE(r.kept, &arena, s->rows);
    TAKE(r.doubtful, &arena, s->rows);
    TAKE(r.rows, &arena, s->rows);
    TAKE(r.touched, &arena, s->rows + 1);
    if (arena.failed) s->halt = SIMPLEX_OUT_OF_MEMORY;
    else find_ranges(s, &r, cost, lower, upper);
    arena_release(&arena);
    for (size_t k = 0; k < 2 * (size_t)s->variables; k++) {
        cost[k] *= s->cost_unit / s->unit[k / 2];
        lower[k] *= s->unit[k / 2];
        upper[k] *= s->unit[k / 2];
    }
    return s->halt;
}
