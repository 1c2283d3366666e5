/* Rows and bounds that other rows make redundant. Neither needs an undo: their multipliers are zero. */
#include "state.h"

typedef struct {
    Number bound;
    int32_t row; /* that implies it, or NONE for the column's own */
} Implied;

static bool is_side_implied(Presolver *s, int32_t row, int side, Implied (*implied)[2])
{
    if (!is_finite(s->rows.bounds[row][side])) return true;
    Number sum = {0, 0};
    FOR_EACH(entry, &s->rows.lines[row]) {
        int end = side_through(entry->value, side);
        const Implied *best = &implied[entry->index][end];
        bool usable = best->row != NONE && best->row != row && !is_removed(&s->rows, best->row);
        Number bound = usable ? best->bound : s->columns.bounds[entry->index][end];
        if (!is_finite(bound)) return false;
        sum = minus(sum, -entry->value, bound);
    }
    return is_finite(sum) && excess(sum, s->rows.bounds[row][side], side).value <= 0;
}

/* Inequalities that hold throughout the bounds which the remaining rows imply. */
void remove_implied_rows(Presolver *s)
{
    int64_t at_stake = 0;
    for (int32_t row = 0; row < s->rows.count; row++)
        at_stake += s->rows.lines[row].size && !is_point(s->rows.bounds[row]);
    if (at_stake <= WORTHWHILE * s->rows.alive) return;

    Implied(*implied)[2] = scratch(s, s->columns.count * sizeof *implied);
    for (int32_t column = 0; column < s->columns.count; column++)
        for (int side = LOWER; side <= UPPER; side++)
            implied[column][side] = (Implied){s->columns.bounds[column][side], NONE};

    for (int32_t row = 0; row < s->rows.count; row++) {
        if (is_removed(&s->rows, row)) continue;
        if (must_stop(s)) return;
        for (int row_side = LOWER; row_side <= UPPER; row_side++) {
            const Extreme *activity = is_finite(s->rows.bounds[row][row_side]) ? row_activity(s, row, !row_side) : NULL;
            if (!activity || activity->infinite > 1) continue;
            s->work += s->rows.lines[row].size;
            FOR_EACH(entry, &s->rows.lines[row]) {
                int side = side_through(entry->value, row_side);
                Implied *best = &implied[entry->index][side];
                Number bound = bound_from_row(s, row, entry->index, entry->value, side);
                if (outward(side) * bound.value < outward(side) * best->bound.value) *best = (Implied){bound, row};
            }
        }
    }
    for (int32_t row = 0; row < s->rows.count; row++) {
        if (is_removed(&s->rows, row) || is_point(s->rows.bounds[row])) continue;
        if (must_stop(s)) return;
        s->work += s->rows.lines[row].size;
        if (!is_side_implied(s, row, LOWER, implied) || !is_side_implied(s, row, UPPER, implied)) continue;
        remove_row(s, row);
        s->counts[RULE_implied_row]++;
    }
}

/* A boxed column loses its larger bound if the rows imply it. That saves the solver a barrier term, and gives the dual
 * rules a constraint to work with. No column becomes free. */
void drop_implied_bounds(Presolver *s)
{
    for (int32_t column = 0; column < s->columns.count; column++) {
        Number *bounds = s->columns.bounds[column];
        if (is_removed(&s->columns, column) || !is_finite(bounds[LOWER]) || !is_finite(bounds[UPPER])) continue;
        if (must_stop(s)) return;
        int side = fabs(bounds[LOWER].value) > fabs(bounds[UPPER].value) ? LOWER : UPPER;
        if (!is_bound_implied(s, column, side)) continue;
        bounds[side] = unbounded(side);
        FOR_EACH(entry, &s->columns.lines[column])
            s->rows.flags[entry->index] |= STALE << side_through(entry->value, side);
        s->counts[RULE_implied_bound]++;
    }
}
