/* Substitution of a column whose bounds are implied, by a pivot on one of its rows.
 *
 * The row's activity t = Σ a_k x_k takes the column's place, with the row's sides as its bounds, and the row goes.
 * For an equation t is fixed and goes too. */
#include "state.h"

#define PIVOT_THRESHOLD 1e-2 /* least pivot, against the largest entry of its row or else of its column */
#define DOUBLETON_THRESHOLD 1e-3 /* least pivot of a doubleton equation, against the other entry */
#define LONGEST_COLUMN 32 /* that is ever substituted through a row of three or more entries */
#define LONGEST_ROW 64 /* a longer row is only added to a row that is longer still */
#define MOST_COUPLINGS 2000 /* new entries of AAᵀ from one pivot */
#define MOST_PRODUCTS 64 /* entries looked up to count the fill exactly */

typedef struct {
    int32_t row, column;
    double entry, lower, upper;
} Pivot;

static void undo_pivot(const void *saved, const Line *line, const Point *point)
{
    const Pivot *step = saved;
    Number value = divided(remainder_of(point->x[step->column], line, point->x, step->column), step->entry);
    point->x[step->column] = settled(point, value, step->lower, step->upper);
    point->y[step->row] = point->z[step->column];
    point->z[step->column] = 0;
    if (!point->basis) return;
    point->basis->rows[step->row] = point->basis->columns[step->column];
    point->basis->columns[step->column] = BASIC;
}

static void pivot(Presolver *s, int32_t row, int32_t column, double entry)
{
    const Line across = s->rows.lines[row], *down = &s->columns.lines[column];
    const Number *sides = s->rows.bounds[row], *bounds = s->columns.bounds[column];
    Pivot step = {row, column, entry, bounds[LOWER].value, bounds[UPPER].value};
    record(s, undo_pivot, &step, sizeof step, &across);
    remove_row(s, row);

    s->cost[column] = divided(s->cost[column], entry);
    s->magnitudes[column].least /= fabs(entry);
    s->magnitudes[column].most /= fabs(entry);
    for (Entry *target = down->entries; target < down->entries + down->size; target++)
        s->rows.lines[target->index].entries[target->mirror].value = target->value /= entry;
    FOR_EACH(other, &across) {
        if (other->index == column) continue;
        s->cost[other->index] = minus(s->cost[other->index], other->value, s->cost[column]);
        FOR_EACH(target, down) add_to_entry(s, target->index, other->index, -target->value * other->value);
    }
    if (is_point(sides)) {
        fix_column(s, column, sides[LOWER], NONE);
    } else {
        set_column_bound(s, column, LOWER, sides[LOWER]);
        set_column_bound(s, column, UPPER, sides[UPPER]);
    }
}

/* Stable pivots can still compound: along x_k = 0.1 x_{k−1} the entries would decay without end, and no scaling could
 * mend that. So each column's new entries must stay near the magnitudes that it came with. */
static bool keeps_magnitudes(const Presolver *s, int32_t row, int32_t column, double entry)
{
    Magnitudes targets = magnitudes_of(&s->columns.lines[column], row);
    FOR_EACH(other, &s->rows.lines[row]) {
        if (other->index == column) continue;
        double factor = fabs(other->value / entry);
        if (has_drifted(s, other->index, (Magnitudes){factor * targets.least, factor * targets.most})) return false;
    }
    return true;
}

/* An estimate of the entries that AAᵀ gains. A column of two entries only contracts an edge of its graph. */
static int64_t new_couplings(const Presolver *s, int32_t row, int32_t column)
{
    int64_t neighbours = 0;
    FOR_EACH(entry, &s->rows.lines[row])
        if (entry->index != column) neighbours += s->columns.lines[entry->index].size - 1;
    return neighbours * (s->columns.lines[column].size - 2);
}

void substitute_doubleton(Presolver *s, int32_t row)
{
    if (s->rows.lines[row].size != 2 || !is_point(s->rows.bounds[row])) return;
    const Entry *entries = s->rows.lines[row].entries;
    int32_t first_size = s->columns.lines[entries[0].index].size, second_size = s->columns.lines[entries[1].index].size;
    int leaving = second_size < first_size;
    if (first_size == second_size) leaving = fabs(entries[1].value) > fabs(entries[0].value);
    if (fabs(entries[leaving].value) < DOUBLETON_THRESHOLD * fabs(entries[!leaving].value)) leaving = !leaving;
    s->work += s->columns.lines[entries[leaving].index].size;
    if (!keeps_magnitudes(s, row, entries[leaving].index, entries[leaving].value)) return;
    if (!move_bounds_to_column(s, row, &entries[!leaving])) return;
    pivot(s, row, entries[leaving].index, entries[leaving].value);
    s->counts[RULE_doubleton_equation]++;
}

/* Whether the pivot adds no more entries to A than it takes out. */
static bool keeps_sparsity(Presolver *s, int32_t row, int32_t column)
{
    const Line *across = &s->rows.lines[row], *down = &s->columns.lines[column];
    int64_t fill = (int64_t)(across->size - 1) * (down->size - 1);
    int64_t allowed = across->size + (is_point(s->rows.bounds[row]) ? down->size - 1 : 0);
    if (fill <= allowed) return true;
    if (fill > MOST_PRODUCTS) return false;
    fill = 0;
    FOR_EACH(target, down) {
        if (target->index == row) continue;
        FOR_EACH(other, across)
            if (other->index != column && !find_entry(s, target->index, other->index) && ++fill > allowed) return false;
    }
    return true;
}

static bool is_good_pivot(Presolver *s, int32_t column, const Entry *entry)
{
    const Line *across = &s->rows.lines[entry->index], *down = &s->columns.lines[column];
    if (down->size == 1) return true;
    if (across->size > LONGEST_ROW) {
        if (down->size > 2) return false;
        const Entry *other = entry == down->entries ? entry + 1 : entry - 1;
        if (s->rows.lines[other->index].size < across->size) return false;
    }
    s->work += across->size;
    double least = fabs(entry->value) / PIVOT_THRESHOLD;
    return (least >= magnitudes_of(down, NONE).most || least >= magnitudes_of(across, NONE).most) &&
           keeps_magnitudes(s, entry->index, column, entry->value) &&
           new_couplings(s, entry->index, column) <= MOST_COUPLINGS && keeps_sparsity(s, entry->index, column);
}

/* The shortest good row, an equation if there is one. */
static const Entry *choose_pivot(Presolver *s, int32_t column)
{
    const Entry *best = NULL;
    int64_t best_rank = INT64_MAX;
    FOR_EACH(entry, &s->columns.lines[column]) {
        int64_t rank = s->rows.lines[entry->index].size;
        if (!is_point(s->rows.bounds[entry->index])) rank += INT32_MAX;
        if (rank < best_rank && is_good_pivot(s, column, entry)) {
            best = entry;
            best_rank = rank;
        }
    }
    return best;
}

/* The only row that resists the way the cost pushes the column, or NULL. */
static const Entry *only_lock(const Presolver *s, int32_t column, int side)
{
    const Entry *lock = NULL;
    if (outward(side) * s->cost[column].value > 0) return NULL;
    FOR_EACH(entry, &s->columns.lines[column]) {
        if (!is_finite(s->rows.bounds[entry->index][side_through(entry->value, side)])) continue;
        if (lock) return NULL;
        lock = entry;
    }
    return lock;
}

/* If only an inequality of two entries stops a column, it is tight at an optimum, and becomes a doubleton equation. */
static void tighten_only_lock(Presolver *s, int32_t column, int side)
{
    const Entry *lock = only_lock(s, column, side);
    if (!lock || s->rows.lines[lock->index].size != 2 || is_point(s->rows.bounds[lock->index])) return;
    int row_side = side_through(lock->value, side);
    if (fabs(s->rows.bounds[lock->index][row_side].value) > HUGE_BOUND) return;
    if (!row_implies_bound(s, lock->index, column, lock->value, side)) return;
    set_column_bound(s, column, side, unbounded(side));
    make_row_tight(s, lock->index, row_side);
}

/* A quick test that spares most columns the search for implied bounds. */
static bool has_short_row(const Presolver *s, const Line *line)
{
    FOR_EACH(entry, line)
        if ((int64_t)(s->rows.lines[entry->index].size - 1) * (line->size - 1) <= MOST_PRODUCTS) return true;
    return false;
}

static void substitute_if_free(Presolver *s, int32_t column)
{
    if (s->columns.lines[column].size > 2 && !has_short_row(s, &s->columns.lines[column])) return;
    for (int side = LOWER; side <= UPPER; side++) {
        if (is_bound_implied(s, column, side)) continue;
        tighten_only_lock(s, column, !side);
        return;
    }
    const Entry *entry = choose_pivot(s, column);
    if (!entry) return;
    s->counts[s->columns.lines[column].size == 1 ? RULE_free_singleton : RULE_free_column]++;
    pivot(s, entry->index, column, entry->value);
}

/* Short columns go first: they cause the least fill. */
void substitute_free_columns(Presolver *s)
{
    static const int32_t longest[] = {1, 2, 3, LONGEST_COLUMN};
    uint8_t *flags = s->columns.flags;
    for (size_t stage = 0; stage < sizeof longest / sizeof *longest; stage++) {
        for (int32_t column = 0; column < s->columns.count; column++) {
            if ((flags[column] & (CANDIDATE | REMOVED)) != CANDIDATE) continue;
            if (s->columns.lines[column].size > longest[stage]) continue;
            if (must_stop(s)) return;
            flags[column] &= ~CANDIDATE;
            substitute_if_free(s, column);
        }
        apply_cheap_rules(s);
    }
}
