/* Iterative refinement with residuals in doubled precision. Unless the basis is singular to working precision, it ends
 * with a solution that is right to the last digit or so, whatever the factor's own error. */
#include "state.h"

#define MOST_STEPS 8
#define SETTLED 1e-13    /* a correction this far below the solution leaves no error worth another step */
#define LEAST_GAIN 0.5   /* a correction that is not this much smaller than the last ends the refinement */
#define NOISE 1e-28      /* what is this far below the largest basic value, or dual, is zero */
#define SETTLED_AT_ONCE 1e-11 /* likewise for a first correction that is to be the last, */
#define LEFT_OVER 1e-9 /* which leaves this part of itself as noise, */
#define NOISE_AT_ONCE 1e-18 /* but no more than this */

/* point.sums ← rhs − [A, −I] value, with no rhs for a ray. */
WITH_FMA static void sum_rows_of(const Simplex *s, const double *rhs, const double *value)
{
    Sum *sums = s->point.sums;
    for (int32_t i = 0; i < s->rows; i++) sums[i] = sum_from(rhs ? rhs[i] : 0);
    for (int32_t j = 0; j < s->variables; j++)
        if (value[j] != 0)
            EACH_NONZERO(k, &s->matrix, j) add_product(&sums[s->matrix.row[k]], -s->matrix.value[k], value[j]);
}

void sum_rows(Simplex *s, const double *rhs, const double *value)
{
    sum_rows_of(s, rhs, value);
    s->work += 2 * (int64_t)s->matrix.start[s->variables];
}

/* s->dense ← cost_B − Bᵀy */
WITH_FMA static void sum_basic_columns(Simplex *s, const double *cost, const double *y)
{
    for (int32_t p = 0; p < s->rows; p++)
        s->dense.value[p] = total(column_product(s, s->basic[p], cost[s->basic[p]], y));
}

/* The columns' duals and terms. */
WITH_FMA static void sum_columns(Simplex *s, const double *y, const double *low)
{
    for (int32_t j = 0; j < s->columns; j++) {
        Sum reduced = column_product(s, j, s->model.cost[j], y);
        EACH_NONZERO(k, &s->matrix, j) reduced.value.low -= s->matrix.value[k] * low[s->matrix.row[k]];
        s->point.dual[j] = total(reduced);
        s->point.terms[j] = reduced.terms;
    }
}

/* Add s->dense to the entries `place` of the solution, and say whether another step is worth it. Unless `low` is NULL
 * it gets what that addition rounds away. */
static bool apply_correction(Simplex *s, double *solution, const int32_t *place, double *low, int step, double *last)
{
    double size = 0, largest = 0;
    for (int32_t k = 0; k < s->dense.count; k++) size = larger(size, fabs(s->dense.value[s->dense.index[k]]));
    for (int32_t i = 0; i < s->rows; i++) {
        int32_t j = place ? place[i] : i;
        Doubled sum = exact_sum(solution[j], s->dense.value[i]);
        largest = larger(largest, fabs(solution[j] = sum.high));
        if (low) low[j] = sum.low;
    }
    indexed_clear(&s->dense);
    bool once = step == 1 && s->point.is_first && size <= SETTLED_AT_ONCE * largest;
    bool more =
        size > (step < 2 ? 0 : SETTLED * largest) && size < LEAST_GAIN * *last && step + 1 < MOST_STEPS && !once;
    double noise = larger(NOISE * smaller(largest, DISTANT), once ? smaller(NOISE_AT_ONCE, LEFT_OVER * size) : 0);
    *last = size;
    for (int32_t i = 0; !more && i < s->rows; i++) {
        int32_t j = place ? place[i] : i;
        if (fabs(solution[j]) < noise) solution[j] = 0;
        if (low && solution[j] == 0) low[j] = 0;
    }
    return more;
}

/* The basic entries of `value` from the others, which are given. */
void refine_values(Simplex *s, const double *rhs, double *value, double *low)
{
    double last = INFINITY;
    for (int32_t p = 0; p < s->rows; p++) value[s->basic[p]] = 0;
    int step = 0;
    do {
        sum_rows(s, rhs, value);
        for (int32_t i = 0; i < s->rows; i++) s->dense.value[i] = total(s->point.sums[i]);
        indexed_list(&s->dense, s->rows);
        lu_solve(&s->lu, &s->dense, EXACT);
    } while (apply_correction(s, value, s->basic, low, step++, &last));
}

/* Bᵀy = cost_B, for costs by variable. A basic logical's dual is exact. */
void refine_duals(Simplex *s, const double *cost, double *y, double *low)
{
    double last = INFINITY;
    memset(y, 0, (size_t)s->rows * sizeof *y);
    int step = 0;
    do {
        if (step) sum_basic_columns(s, cost, y);
        for (int32_t p = 0; !step && p < s->rows; p++) s->dense.value[p] = cost[s->basic[p]];
        indexed_list(&s->dense, s->rows);
        lu_solve_transposed(&s->lu, &s->dense, EXACT);
        s->work += 12 * (int64_t)s->rows;
    } while (apply_correction(s, y, NULL, low, step++, &last));
    for (int32_t i = 0; i < s->rows; i++) {
        if (s->status[s->columns + i] != BASIC) continue;
        y[i] = 0 - cost[s->columns + i];
        if (low) low[i] = 0;
    }
}

/* If memory is short the point stays as it was, and s->halt says so. */
void compute_point(Simplex *s)
{
    Point *point = &s->point;
    if (!s->has_basis) use_logical_basis(s);
    if (point->current || (s->must_factor && !factor_basis(s))) return;
    for (int32_t j = 0; j < s->variables; j++) {
        int8_t status = model_status(s, j);
        point->value[j] = status == AT_LOWER ? s->model.lower[j] : status == AT_UPPER ? s->model.upper[j] : 0;
        point->value_low[j] = 0;
    }
    point->is_first = s->follows_change && s->centred_at < 0 && !s->refinements;
    refine_values(s, s->model.rhs, point->value, point->value_low);
    sum_rows(s, s->model.rhs, point->value);
    for (int32_t i = 0; i < s->rows; i++) {
        point->residual[i] = total(point->sums[i]);
        point->terms[s->columns + i] = larger(0, point->sums[i].terms - fabs(point->value[s->columns + i]));
    }
    double *y = point->dual + s->columns;
    refine_duals(s, s->model.cost, y, point->dual_low);
    point->objective = 0;
    sum_columns(s, y, point->dual_low);
    for (int32_t j = 0; j < s->columns; j++) point->objective += s->model.cost[j] * point->value[j];
    s->work += 4 * (int64_t)s->matrix.start[s->variables];
    point->is_first = false;
    point->objective_size = fabs(point->objective);
    point->has_floors = false;
    point->current = point->finite = true;
    for (int32_t j = 0; j < s->variables; j++) point->finite &= isfinite(point->value[j]) && isfinite(point->dual[j]);
}
