/* An infeasibility that no sound pivot can remove is often the rounding of the data, and harmless once it is spread
 * over the rows or costs that it comes from. So the model's right sides, or its costs, move just far enough, each in
 * proportion to the error that the caller still accepts there. What has moved counts among the answer's errors. */
#include "state.h"

#define USABLE 0.5 /* of an accepted error */

static double room_in_row(const Simplex *s, int32_t i)
{
    return larger(0, USABLE * accepted_in_row(s, i) - fabs(s->model.rhs[i]));
}

static double room_in_cost(const Simplex *s, int32_t j)
{
    return j < s->columns ? larger(0, USABLE * accepted_in_column(s, j) - fabs(cost_forgiven(s, j))) : 0;
}

/* Whether to use this part of the room, and open this gap, instead of taking a small pivot. */
static bool is_harmless(const Simplex *s, double part, double gap)
{
    return !s->tightened && part > 0 && part <= 1 && part * fabs(gap) <= USABLE * accepted_in_objective(s);
}

static bool move_rows(Simplex *s, const double *y, double amount, bool only_way)
{
    double room = 0, gap = 0;
    for (int32_t i = 0; i < s->rows; i++) {
        if (y[i] == 0) continue;
        room += fabs(y[i]) * room_in_row(s, i);
        gap += s->point.dual[s->columns + i] * copysign(room_in_row(s, i), y[i]);
    }
    if (!(only_way ? amount <= room : is_harmless(s, amount / room, gap))) return false;
    for (int32_t i = 0; i < s->rows; i++)
        if (y[i] != 0) s->model.rhs[i] -= amount / room * copysign(room_in_row(s, i), y[i]);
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
    return move_rows(s, y, sign * (s->point.value[j] - (sign > 0 ? s->model.upper : s->model.lower)[j]), false);
}

/* Along the edge, each variable's cost moves in the direction in which the variable does. */
bool forgive_reduced_cost(Simplex *s, int32_t entering, double sign, bool only_way)
{
    const Indexed *column = &s->column;
    find_floors(s);
    double room = room_in_cost(s, entering), gap = sign * room * s->point.value[entering];
    for (int32_t k = 0; k < column->count; k++) {
        int32_t j = s->basic[column->index[k]];
        double motion = -sign * column->value[column->index[k]];
        room += fabs(motion) * room_in_cost(s, j);
        gap += copysign(room_in_cost(s, j), motion) * s->point.value[j];
    }
    double part = -sign * s->point.dual[entering] / room;
    if (!(only_way ? part > 0 && part <= 1 : is_harmless(s, part, gap))) return false;
    s->model.cost[entering] += part * sign * room_in_cost(s, entering);
    for (int32_t k = 0; k < column->count; k++) {
        int32_t j = s->basic[column->index[k]];
        s->model.cost[j] += part * copysign(room_in_cost(s, j), -sign * column->value[column->index[k]]);
    }
    s->point.current = false;
    centre_target(s, false);
    return true;
}
