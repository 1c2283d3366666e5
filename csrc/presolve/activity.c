/* The range of each row over the columns' bounds, and the bounds that a row implies.
 * Activities are summed afresh when stale, never updated, so no rounding accumulates in them. */
#include "state.h"

static const Extreme MANY_INFINITE = {{0, 0}, 2}; /* no rule has a use for such a sum, or for one that overflows */

Extreme extreme_of(const Line *line, Interval *bounds, int side, int32_t skipped)
{
    Extreme extreme = {{0, 0}, 0};
    double terms = 0;
    FOR_EACH(entry, line) {
        if (entry->index == skipped) continue;
        Number bound = bounds[entry->index][side_through(entry->value, side)];
        if (!is_finite(bound)) {
            if (++extreme.infinite > 1) return MANY_INFINITE;
            continue;
        }
        double term = entry->value * bound.value;
        extreme.sum.value += term;
        extreme.sum.size += fabs(entry->value) * bound.size;
        terms += fabs(term);
    }
    extreme.sum = without_rounding(extreme.sum, terms);
    return extreme.sum.size < INFINITY ? extreme : MANY_INFINITE;
}

/* Rows hear of it later, so that many new bounds on a long column cost one scan. */
void set_column_bound(Presolver *s, int32_t column, int side, Number bound)
{
    s->columns.bounds[column][side] = bound;
    enqueue(&s->moved_columns, s->columns.flags, MOVED, column);
    revisit_column(s, column);
}

void announce_moved_bounds(Presolver *s)
{
    while (s->moved_columns.size) {
        const Line *line = &s->columns.lines[dequeue(&s->moved_columns, s->columns.flags, MOVED)];
        FOR_EACH(entry, line) row_changed(s, entry->index);
        s->work += line->size;
    }
}

/* Both ends in one scan, each as `extreme_of` gives it. */
static void sum_activity(const Line *line, Interval *bounds, Extreme activity[2])
{
    Extreme ends[2] = {{{0, 0}, 0}, {{0, 0}, 0}};
    double terms[2] = {0, 0};
    FOR_EACH(entry, line) {
        for (int side = LOWER; side <= UPPER; side++) {
            Number bound = bounds[entry->index][side_through(entry->value, side)];
            double term = is_finite(bound) ? entry->value * bound.value : 0;
            ends[side].infinite += !is_finite(bound);
            ends[side].sum.value += term;
            ends[side].sum.size += fabs(entry->value) * bound.size;
            terms[side] += fabs(term);
        }
        if (ends[LOWER].infinite > 1 && ends[UPPER].infinite > 1) break;
    }
    for (int side = LOWER; side <= UPPER; side++) {
        ends[side].sum = without_rounding(ends[side].sum, terms[side]);
        activity[side] = ends[side].infinite <= 1 && ends[side].sum.size < INFINITY ? ends[side] : MANY_INFINITE;
    }
}

const Extreme *refreshed_activity(Presolver *s, int32_t row, int side)
{
    announce_moved_bounds(s);
    if (s->rows.flags[row] & STALE << side) {
        if (!may_scan(s, &s->rows, row)) return NULL;
        sum_activity(&s->rows.lines[row], s->columns.bounds, s->activity[row]);
        s->rows.flags[row] &= ~(STALE << LOWER | STALE << UPPER);
    }
    return &s->activity[row][side];
}

/* The bound on this side of a column that follows from one row and the bounds of the row's other columns. */
Number bound_from_row(Presolver *s, int32_t row, int32_t column, double entry, int side)
{
    int row_side = side_through(entry, side);
    Number limit = s->rows.bounds[row][row_side], own = s->columns.bounds[column][!side];
    if (!is_finite(limit)) return unbounded(side);
    const Extreme *activity = row_activity(s, row, !row_side);
    if (!activity || activity->infinite > !is_finite(own)) return unbounded(side);

    Number others = activity->sum;
    if (is_finite(own) && own.size > 0) {
        double own_term = fabs(entry) * own.size;
        if (own_term <= SWAMPING * (others.size - own_term + limit.size)) others = minus(others, entry, own);
        else if (may_scan(s, &s->rows, row))
            others = extreme_of(&s->rows.lines[row], s->columns.bounds, !row_side, column).sum;
        else return unbounded(side);
    }
    Number bound = divided(minus(limit, 1, others), entry);
    return is_finite(bound) ? bound : unbounded(side);
}

bool row_implies_bound(Presolver *s, int32_t row, int32_t column, double entry, int side)
{
    Number own = s->columns.bounds[column][side];
    if (!is_finite(own)) return true;
    Number implied = bound_from_row(s, row, column, entry, side);
    return is_finite(implied) && excess(implied, own, side).value <= 0;
}

/* Whether the feasible set is the same without this bound. */
bool is_bound_implied(Presolver *s, int32_t column, int side)
{
    if (!is_finite(s->columns.bounds[column][side])) return true;
    const Number *bounds = s->columns.bounds[column];
    s->work += s->columns.lines[column].size;
    FOR_EACH(entry, &s->columns.lines[column]) {
        int row_side = side_through(entry->value, side);
        Number limit = s->rows.bounds[entry->index][row_side];
        const Extreme *activity = is_finite(limit) ? row_activity(s, entry->index, !row_side) : NULL;
        if (!activity || activity->infinite > !is_finite(bounds[!side])) continue;
        double width = fabs(entry->value) * (bounds[UPPER].value - bounds[LOWER].value);
        double room = fabs(limit.value - activity->sum.value) - CANCELLATION * (limit.size + activity->sum.size);
        if (room > width * (1 + CANCELLATION)) continue; /* plainly not, whatever the rounding */
        if (row_implies_bound(s, entry->index, column, entry->value, side)) return true;
    }
    return false;
}
