/* Rules that look at one row: empty, singleton, redundant and forcing rows. */
#include "state.h"

/* Whether a row may be treated as met although it passes a side by `violation`. If not, and the violation is more than
 * any solver's tolerance could hide, the model is infeasible; in between, the row is left for the solver. */
bool tolerate(Presolver *s, Number violation, int32_t row, int side)
{
    if (violation.value <= 0 || is_forgiven(s, violation)) return true;
    if (violation.value > s->control.tolerances.negligible)
        conclude(s, PRESOLVE_INFEASIBLE, row, -outward(side), NONE, 0);
    return false;
}

void set_row_side(Presolver *s, int32_t row, int side, Number bound)
{
    if (is_finite(s->rows.bounds[row][side]) && !is_finite(bound)) { /* its columns lose a lock */
        FOR_EACH(entry, &s->rows.lines[row]) revisit_column(s, entry->index);
        s->work += s->rows.lines[row].size;
    }
    s->rows.bounds[row][side] = bound;
    revisit_row(s, row);
}

/* Take factor·value from both sides. An equation stays one. */
void shift_sides(Presolver *s, int32_t row, double factor, Number value)
{
    Number *sides = s->rows.bounds[row];
    bool equation = is_point(sides);
    sides[LOWER] = minus(sides[LOWER], factor, value);
    sides[UPPER] = equation ? sides[LOWER] : minus(sides[UPPER], factor, value);
    if (sides[LOWER].value > sides[UPPER].value) sides[UPPER] = sides[LOWER];
}

bool is_mild_shift(const Presolver *s, int32_t row, double shift)
{
    for (int side = LOWER; side <= UPPER; side++) {
        Number limit = s->rows.bounds[row][side];
        if (is_finite(limit) && !(fabs(shift) <= LARGEST_SHIFT * (1 + limit.size))) return false;
    }
    return true;
}

/* y_row += change, with z kept equal to c − Aᵀy. */
static void shift_row_dual(const Point *point, int32_t row, const Line *line, double change)
{
    point->y[row] = minus(given(point->y[row]), -1, given(change)).value;
    FOR_EACH(entry, line)
        point->z[entry->index] = minus(given(point->z[entry->index]), entry->value, given(change)).value;
}

typedef struct {
    int32_t row, column;
    double entry;
    bool from_row[2];
} MovedBounds;

/* The row takes the column's bound back, and the column enters the basis. What leaves is a singleton row itself, or
 * the other column of a doubleton equation, from whose bound the moved one came. */
static void exchange_for_moved_bound(const MovedBounds *step, const Line *line, const Point *point, int side)
{
    Basis *basis = point->basis;
    int row_side = side_through(step->entry, side);
    basis->columns[step->column] = BASIC;
    basis->rows[step->row] = line->size == 1 ? status_at(row_side) : status_of_dual(point->y[step->row]);
    FOR_EACH(other, line)
        if (other->index != step->column)
            basis->columns[other->index] = status_at(side_through(other->value, !row_side));
}

/* A reduced cost that leans on a bound which the row gave belongs to the row. */
static void undo_moved_bounds(const void *saved, const Line *line, const Point *point)
{
    const MovedBounds *step = saved;
    double z = point->z[step->column];
    int side = leaning_side(z, point->basis ? point->basis->columns : NULL, step->column);
    if (side == NONE || !step->from_row[side]) return;
    shift_row_dual(point, step->row, line, z / step->entry);
    point->z[step->column] = 0;
    if (point->basis) exchange_for_moved_bound(step, line, point, side);
}

/* Give a column the bounds that a row of one or two entries implies. False, with nothing changed, if they conflict. */
bool move_bounds_to_column(Presolver *s, int32_t row, const Entry *target)
{
    const Line *line = &s->rows.lines[row];
    const Number *old = s->columns.bounds[target->index];
    MovedBounds step = {row, target->index, target->value, {false, false}};
    Interval bounds = {old[LOWER], old[UPPER]};
    for (int side = LOWER; side <= UPPER; side++) {
        int row_side = side_through(target->value, side);
        Extreme others = extreme_of(line, s->columns.bounds, !row_side, target->index);
        if (others.infinite || !is_finite(s->rows.bounds[row][row_side])) continue;
        Number implied = divided(minus(s->rows.bounds[row][row_side], 1, others.sum), target->value);
        if (!is_finite(implied)) return false;
        if (excess(old[side], implied, side).value <= 0) continue;
        Number crossing = excess(bounds[!side], implied, side);
        if (!tolerate(s, divided(crossing, 1 / fabs(target->value)), row, row_side)) return false;
        bounds[side] = crossing.value < 0 ? implied : bounds[!side];
        step.from_row[side] = true;
    }
    for (int side = LOWER; side <= UPPER; side++)
        if (step.from_row[side]) set_column_bound(s, target->index, side, bounds[side]);
    if (step.from_row[LOWER] || step.from_row[UPPER]) record(s, undo_moved_bounds, &step, sizeof step, line);
    return true;
}

void reduce_short_row(Presolver *s, int32_t row)
{
    const Line *line = &s->rows.lines[row];
    const Number *sides = s->rows.bounds[row];
    if (line->size == 0) {
        for (int side = LOWER; side <= UPPER; side++)
            if (!tolerate(s, excess(given(0), sides[side], side), row, side)) return;
        remove_row(s, row);
        s->counts[RULE_empty_row]++;
    } else if (line->size == 1 && move_bounds_to_column(s, row, line->entries)) {
        remove_row(s, row);
        s->counts[RULE_singleton_row]++;
    }
}

typedef struct {
    int32_t row, side;
} ForcingRow;

/* The least multiplier that makes every reduced cost lean on the bound at which its column was fixed. The column that
 * sets it enters the basis in the row's place. */
static void undo_forcing_row(const void *saved, const Line *line, const Point *point)
{
    const ForcingRow *step = saved;
    double sign = -outward(step->side), multiplier = 0;
    int32_t entering = NONE;
    FOR_EACH(entry, line) {
        double needed = sign * point->z[entry->index] / entry->value;
        if (needed > multiplier) {
            multiplier = needed;
            entering = entry->index;
        }
    }
    if (entering != NONE) shift_row_dual(point, step->row, line, sign * multiplier);
    if (!point->basis) return;
    FOR_EACH(entry, line) point->basis->columns[entry->index] = status_at(side_through(entry->value, !step->side));
    if (entering == NONE) return;
    point->basis->columns[entering] = BASIC;
    point->basis->rows[step->row] = status_at(step->side);
    point->z[entering] = 0;
}

/* The row reaches this side only with every column at a bound. */
static void force_row(Presolver *s, int32_t row, int side)
{
    const Line line = s->rows.lines[row];
    record(s, undo_forcing_row, &(ForcingRow){row, side}, sizeof(ForcingRow), &line);
    remove_row(s, row);
    FOR_EACH(entry, &line)
        fix_column(s, entry->index, s->columns.bounds[entry->index][side_through(entry->value, !side)], NONE);
    s->counts[RULE_forcing_row]++;
}

void reduce_row(Presolver *s, int32_t row)
{
    const Line *line = &s->rows.lines[row];
    const Number *sides = s->rows.bounds[row];
    if (line->size < 2) return;
    bool redundant[2], implies_bounds = false;
    for (int side = LOWER; side <= UPPER; side++) {
        redundant[side] = !is_finite(sides[side]);
        if (redundant[side]) continue;
        const Extreme *nearest = row_activity(s, row, side), *farthest = row_activity(s, row, !side);
        if (!nearest || !farthest) return;
        if (!farthest->infinite) {
            Number violation = excess(farthest->sum, sides[side], side);
            if (violation.value >= 0) {
                if (tolerate(s, violation, row, side)) force_row(s, row, side);
                return;
            }
        }
        redundant[side] = !nearest->infinite && excess(nearest->sum, sides[side], side).value <= 0;
        implies_bounds |= farthest->infinite <= 1;
    }
    if (redundant[LOWER] && redundant[UPPER]) {
        remove_row(s, row);
        s->counts[RULE_redundant_row]++;
        return;
    }
    for (int side = LOWER; side <= UPPER; side++) {
        if (!redundant[side] || !is_finite(sides[side]) || is_point(sides)) continue;
        set_row_side(s, row, side, unbounded(side));
        s->counts[RULE_redundant_side]++;
    }
    if (implies_bounds && may_scan(s, &s->rows, row)) {
        FOR_EACH(entry, line) s->columns.flags[entry->index] |= CANDIDATE;
    }
}
