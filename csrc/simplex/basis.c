/* The basis and its solution in the working problem:
 *     B v_B = rhs − N v_N,  Bᵀy = cost_B,  reduced = cost − [A, −I]ᵀy. */
#include "state.h"

#define INDEPENDENT 1e-6 /* the least pivot with which a variable of an incomplete or overfull start is kept */

/* The status itself if the bounds allow it, or else the bound nearest zero that is not distant. */
int8_t resting_status(const Data *data, int32_t j, int8_t wanted)
{
    if (wanted == AT_LOWER && data->lower[j] > -INFINITY) return AT_LOWER;
    if (wanted == AT_UPPER && data->upper[j] < INFINITY) return AT_UPPER;
    if (!has_near_lower(data, j) && !has_near_upper(data, j)) return FREE;
    return fabs(data->lower[j]) <= fabs(data->upper[j]) ? AT_LOWER : AT_UPPER;
}

/* The dual method's phase 1 puts bounds of its own where the model's are absent or distant. */
int8_t model_status(const Simplex *s, int32_t j)
{
    int8_t status = s->status[j];
    if (status == BASIC) return BASIC;
    if (s->phase != DUAL_PHASE_1) return resting_status(&s->model, j, status);
    bool near = status == AT_LOWER ? has_near_lower(&s->model, j) : has_near_upper(&s->model, j);
    return resting_status(&s->model, j, near ? status : FREE);
}

void abandon_phase_1(Simplex *s)
{
    if (s->phase != DUAL_PHASE_1) return;
    for (int32_t j = 0; j < s->variables; j++) s->status[j] = model_status(s, j);
    s->phase = DUAL_PHASE_2;
}

void place(Simplex *s, int32_t j, int8_t status)
{
    double lower = s->working.lower[j], upper = s->working.upper[j];
    s->status[j] = status;
    s->value[j] = status == AT_LOWER ? lower : status == AT_UPPER ? upper : 0;
    s->moves[j] = lower == upper ? 0 : status == AT_LOWER ? RISE : status == AT_UPPER ? FALL : RISE | FALL;
}

CLONED static void find_ranges(const double *restrict lower, const double *restrict upper, double *restrict range,
                               int32_t count)
{
    for (int32_t j = 0; j < count; j++) {
        double width = upper[j] - lower[j];
        range[j] = ((lower[j] > -DISTANT) & (upper[j] < DISTANT)) ? width : INFINITY;
    }
}

void load_bounds(Simplex *s)
{
    const Data *working = &s->working;
    find_ranges(working->lower, working->upper, s->range, s->variables);
    for (int32_t j = 0; j < s->variables; j++)
        if (s->status[j] != BASIC) place(s, j, resting_status(working, j, s->status[j]));
    for (int32_t p = 0; p < s->rows; p++) {
        s->basic_lower[p] = working->lower[s->basic[p]];
        s->basic_upper[p] = working->upper[s->basic[p]];
    }
    s->work += 6 * (int64_t)s->variables;
}

static void make_basic(Simplex *s, int32_t position, int32_t j)
{
    s->basic[position] = j;
    s->status[j] = BASIC;
    s->moves[j] = 0;
    s->value[j] = s->reduced[j] = 0;
    s->basic_lower[position] = s->working.lower[j];
    s->basic_upper[position] = s->working.upper[j];
    tableau_include(&s->tableau, j, false);
}

void adopt_basis(Simplex *s)
{
    for (int32_t j = 0; j < s->variables; j++)
        if (s->status[j] == BASIC) place(s, j, resting_status(&s->working, j, FREE));
    for (int32_t p = 0; p < s->rows; p++) make_basic(s, p, s->basic[p]);
    for (int32_t j = 0; j < s->variables; j++)
        tableau_include(&s->tableau, j, s->status[j] != BASIC && !is_fixed(s, j));
    s->has_basis = s->must_factor = s->edges.stale = true;
    s->point.current = false;
    s->primal_weights_at = -1;
    s->safeguards.factored_at = s->pivots;
}

void use_logical_basis(Simplex *s)
{
    copy_data(s, &s->target, &s->working);
    for (int32_t j = 0; j < s->variables; j++) s->status[j] = resting_status(&s->model, j, FREE);
    for (int32_t i = 0; i < s->rows; i++) s->basic[i] = s->columns + i;
    adopt_basis(s);
    s->start = COLD_START;
    s->follows_change = false;
}

void compute_values(Simplex *s)
{
    Indexed *v = &s->dense;
    memcpy(v->value, s->working.rhs, (size_t)s->rows * sizeof *v->value);
    for (int32_t j = 0; j < s->variables; j++)
        if (s->value[j] != 0)
            EACH_NONZERO(k, &s->matrix, j) v->value[s->matrix.row[k]] -= s->value[j] * s->matrix.value[k];
    indexed_list(v, s->rows);
    lu_solve(&s->lu, v, LU_DROP);
    memcpy(s->basic_value, v->value, (size_t)s->rows * sizeof *v->value);
    indexed_clear(v);
    s->work += 2 * (int64_t)s->variables;
}

void compute_reduced_costs(Simplex *s)
{
    Indexed *y = &s->dense;
    for (int32_t p = 0; p < s->rows; p++) y->value[p] = s->working.cost[s->basic[p]];
    indexed_list(y, s->rows);
    lu_solve_transposed(&s->lu, y, LU_DROP);
    tableau_row(&s->tableau, y, EXACT, &s->row);
    indexed_clear(y);
    for (int32_t j = 0; j < s->variables; j++) s->reduced[j] = s->tableau.included[j] * s->working.cost[j];
    move_reduced_costs(s, 1);
    s->work += 2 * (int64_t)s->variables;
}

void compute_row(Simplex *s, int32_t position)
{
    lu_solve_leaving(&s->lu, position, &s->rho);
    tableau_row(&s->tableau, &s->rho, LU_DROP, &s->row);
}

/* One entry of that row. */
double row_entry(const Simplex *s, int32_t j)
{
    double sum = 0;
    EACH_NONZERO(k, &s->matrix, j) sum += s->matrix.value[k] * s->rho.value[s->matrix.row[k]];
    return sum;
}

void add_column(const Simplex *s, Indexed *v, int32_t j, double factor)
{
    EACH_NONZERO(k, &s->matrix, j) indexed_add(v, s->matrix.row[k], factor * s->matrix.value[k]);
}

void move_basic_values(Simplex *s, double step)
{
    const Indexed column = s->column;
    for (int32_t k = 0; k < column.count; k++) s->basic_value[column.index[k]] -= step * column.value[column.index[k]];
    s->work += 2 * column.count;
}

void move_reduced_costs(Simplex *s, double step)
{
    const Packed row = s->row;
    double *restrict reduced = s->reduced;
    for (int32_t k = 0; k < row.count; k++) reduced[row.index[k]] -= step * row.value[k];
    s->work += row.count;
}

/* After the entering and the leaving solve of this pivot. */
void exchange(Simplex *s, int32_t position, int32_t entering, double value, int8_t leaving_status)
{
    int32_t leaving = s->basic[position];
    s->must_factor |= !lu_update(&s->lu, position, s->column.value[position]);
    make_basic(s, position, entering);
    s->basic_value[position] = value;
    place(s, leaving, leaving_status);
    tableau_include(&s->tableau, leaving, !is_fixed(s, leaving));
    s->safeguards.last_was_desperate = s->desperate;
    s->point.current = s->desperate = false;
    s->rejected = 0;
    s->pivots++;
    s->work += 150;
}

bool simplex_set_basis(Simplex *s, const int8_t *status)
{
    int32_t count = 0, *candidates = s->row.index;
    start_over(s);
    copy_data(s, &s->target, &s->working);
    for (int32_t j = 0; j < s->variables; j++) {
        s->status[j] = status[j] == BASIC ? BASIC : resting_status(&s->model, j, status[j]);
        if (status[j] == BASIC) candidates[count++] = j;
    }
    s->has_basis = false;
    s->start = GIVEN_START;
    if (count == s->rows) memcpy(s->basic, candidates, (size_t)count * sizeof *candidates);
    else if (lu_select(&s->matrix, candidates, count, INDEPENDENT, s->basic) < 0) return false;
    adopt_basis(s);
    return factor_basis(s);
}

bool simplex_basis(Simplex *s, int8_t *status)
{
    compute_point(s);
    for (int32_t j = 0; j < s->variables; j++) {
        status[j] = model_status(s, j);
        if (status[j] != BASIC && is_fixed(s, j)) status[j] = s->point.dual[j] < 0 ? AT_UPPER : AT_LOWER;
    }
    return s->point.current;
}
