/* Rows and bounds that other rows make redundant. Neither needs an undo: their multipliers are zero. */
#include "state.h"

typedef struct {
    Number bound;
    int32_t row; /* that implies it, or NONE for the column's own */
} Implied;

static Number tightest_bound(const Presolver *s, const Implied *best, int32_t row, const Entry *entry, int end)
{
    bool usable = best->row != NONE && best->row != row && !is_removed(&s->rows, best->row);
    return usable ? best->bound : s->columns.bounds[entry->index][end];
}

static bool is_side_implied(Presolver *s, int32_t row, int side, Implied (*implied)[2])
{
    Number limit = s->rows.bounds[row][side], sum = {0, 0};
    if (!is_finite(limit)) return true;
    double terms = 0;
    FOR_EACH(entry, &s->rows.lines[row]) {
        int end = side_through(entry->value, side);
        Number bound = tightest_bound(s, &implied[entry->index][end], row, entry, end);
        if (!is_finite(bound)) return false;
        sum.value += entry->value * bound.value;
        sum.size = larger(sum.size, fabs(entry->value) * bound.size);
        terms = larger(terms, fabs(entry->value * bound.value));
    }
    return is_finite(sum) && excess(without_rounding(sum, terms), limit, side).value <= 0;
}

/* Offer each of a row's columns the bound that follows from this side. Returns how many took it. */
static int32_t imply_bounds(Presolver *s, int32_t row, int row_side, Implied (*implied)[2])
{
    Number limit = s->rows.bounds[row][row_side];
    const Extreme *activity = is_finite(limit) ? row_activity(s, row, !row_side) : NULL;
    if (!activity || activity->infinite > 1) return 0;
    double room = outward(row_side) * (limit.value - activity->sum.value);
    int32_t taken = 0;
    s->work += s->rows.lines[row].size;
    FOR_EACH(entry, &s->rows.lines[row]) {
        int side = side_through(entry->value, row_side);
        Implied *best = &implied[entry->index][side];
        Number own = s->columns.bounds[entry->index][!side];
        if (is_finite(own) && (activity->infinite || room >= fabs(entry->value * (best->bound.value - own.value))))
            continue;
        Number bound = bound_from_row(s, row, entry->index, entry->value, side);
        if (!(outward(side) * bound.value < outward(side) * best->bound.value)) continue;
        *best = (Implied){bound, row};
        taken++;
    }
    return taken;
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

    int64_t tightened = 0;
    for (int32_t row = 0; row < s->rows.count; row++) {
        if (is_removed(&s->rows, row)) continue;
        if (must_stop(s)) return;
        for (int side = LOWER; side <= UPPER; side++) tightened += imply_bounds(s, row, side, implied);
    }
    for (int32_t row = 0; tightened && row < s->rows.count; row++) {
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
