/* An infeasibility that no sound pivot can remove is often the rounding of the data, and harmless once it is spread
 * over the rows or costs that it comes from. So the model's right sides, or its costs, move just far enough, each in
 * proportion to the error that the caller still accepts there. What has moved counts among the answer's errors. */
#include "state.h"

#define USABLE 0.5 /* of an accepted error */

/* `quietly` keeps within what the proof takes for the rounding of the row's own bound. */
static double room_in_row(const Simplex *s, int32_t i, bool quietly)
{
    int32_t j = s->columns + i;
    double accepted = accepted_in_row(s, i), bound = s->status[j] == BASIC && !is_fixed(s, j) ? 0 : s->point.value[j];
    if (quietly) accepted = smaller(accepted, quiet_miss(s, j, bound));
    return larger(0, USABLE * accepted - fabs(s->model.rhs[i]));
}

static double room_in_rows(const Simplex *s, const double *y, bool quietly)
{
    double room = 0;
    for (int32_t i = 0; i < s->rows; i++)
        if (y[i] != 0) room += fabs(y[i]) * room_in_row(s, i, quietly);
    return room;
}

static double room_in_cost(const Simplex *s, int32_t j, double exactness)
{
    return j < s->columns ? larger(0, USABLE * accepted_in_column(s, j, exactness) - fabs(cost_forgiven(s, j))) : 0;
}

/* Whether to use this part of the room, and open this gap, instead of taking a small pivot. */
static bool is_harmless(const Simplex *s, double part, double gap)
{
    return !s->tightened && part > 0 && part <= 1 && part * fabs(gap) <= USABLE * accepted_in_objective(s);
}

static bool move_rows(Simplex *s, const double *y, double amount, bool only_way)
{
    bool quietly = amount <= room_in_rows(s, y, true);
    double room = room_in_rows(s, y, quietly), gap = 0;
    for (int32_t i = 0; i < s->rows; i++)
        if (y[i] != 0) gap += s->point.dual[s->columns + i] * copysign(room_in_row(s, i, quietly), y[i]);
    if (!(only_way ? amount <= room : is_harmless(s, amount / room, gap))) return false;
    for (int32_t i = 0; i < s->rows; i++)
        if (y[i] != 0) s->model.rhs[i] -= amount / room * copysign(room_in_row(s, i, quietly), y[i]);
    s->point.current = false;
    centre_target(s, false);
    return true;
}

bool forgive_contradiction(Simplex *s, const double *y, double amount)
{
    find_floors(s);
    return move_rows(s, y, amount, true);
}

bool forgive_violation(Simplex *s, int32_t position, double sign)
{
    int32_t j = s->basic[position];
    double *y = s->ray + s->columns;
    find_floors(s);
    for (int32_t i = 0; i < s->rows; i++) y[i] = sign * s->rho.value[i];
    return move_rows(s, y, -sign * distance_to(s, j, (sign > 0 ? s->model.upper : s->model.lower)[j]), false);
}

/* Along the edge, each variable's cost moves in the direction in which the variable does. In place of an unstable
 * pivot, costs may move by LEAST_EXACTNESS, and the optimum is from then on only that exact. */
bool forgive_reduced_cost(Simplex *s, int32_t entering, double sign, bool only_way)
{
    const Indexed *column = &s->column;
    find_floors(s);
    double exactness = only_way ? s->exactness : LEAST_EXACTNESS;
    double room = room_in_cost(s, entering, exactness), gap = sign * room * s->point.value[entering];
    for (int32_t k = 0; k < column->count; k++) {
        int32_t j = s->basic[column->index[k]];
        double motion = -sign * column->value[column->index[k]];
        room += fabs(motion) * room_in_cost(s, j, exactness);
        gap += copysign(room_in_cost(s, j, exactness), motion) * s->point.value[j];
    }
    double part = -sign * s->point.dual[entering] / room;
    if (!(only_way ? part > 0 && part <= 1 : is_harmless(s, part, gap))) return false;
    s->exactness = exactness;
    s->model.cost[entering] += part * sign * room_in_cost(s, entering, exactness);
    for (int32_t k = 0; k < column->count; k++) {
        int32_t j = s->basic[column->index[k]];
        s->model.cost[j] += part * copysign(room_in_cost(s, j, exactness), -sign * column->value[column->index[k]]);
    }
    s->point.current = false;
    centre_target(s, false);
    return true;
}
