/* Pairs of rows of which one nearly contains a multiple of the other:  outer = ratio · inner + difference.
 *
 * If the difference's range over the columns' bounds lets one row imply the other, that other is dominated and goes.
 * Otherwise, if the inner row is an equation and the difference is shorter than the outer row, it takes its place.
 *
 * The search is not linear, so it runs on credit: each row brings a little, and each reduction what it will save. */
#include <string.h>

#include "state.h"

#define FIRST_CREDIT 5000 /* in entries read, like all credit */
#define EQUATION_CREDIT 2 /* times the model's nonzeros: more for the equations, whose search pays more often */
#define CREDIT_PER_ENTRY 2 /* of each row */
#define CREDIT_PER_SAVING 120 /* for each nonzero removed; the interior method would spend several times that on it */
#define COMPARISON_WORK 8 /* beyond the entries read */
#define MISSING_FRACTION 0.3 /* of an equation's columns, which the outer row may lack; any row may lack one */
#define FILL_WEIGHT 2 /* a subtraction must cancel more than this many entries for each that it adds */
#define LONGEST_OUTER 64 /* times the inner row */
#define LARGEST_RATIO 1e3 /* of an equation that is added to a row, and the inverse of the least */
#define LARGEST_FACTOR 1e6 /* of a row that dominates another, whose residual is magnified by as much */

typedef struct {
    double *inner;        /* the inner row's entries, by column */
    int32_t *met_in;      /* the last comparison in which the outer row had this column too */
    uint64_t *signatures; /* a bit for each of a row's columns */
    int32_t comparison;
    int64_t credit;
} Search;

typedef struct {
    int32_t inner, outer;
    double ratio;
} Pair;

typedef struct {
    int32_t cancelled, missing; /* entries of the inner row that the outer one matches, and that it lacks */
} Overlap;

static uint64_t signature_of(const Line *line)
{
    uint64_t bits = 0;
    FOR_EACH(entry, line) bits |= (uint64_t)1 << ((uint32_t)entry->index * 0x9E3779B9u >> 26);
    return bits;
}

static bool has_more_bits(uint64_t bits, int32_t most)
{
    for (; bits && most > 0; most--) bits &= bits - 1;
    return bits != 0;
}

static inline bool cancels(double entry, double change) { return fabs(entry + change) <= SAME_ENTRY * fabs(change); }

static Overlap overlap_of(const Presolver *s, Search *search, Pair pair)
{
    Overlap overlap = {0, s->rows.lines[pair.inner].size};
    FOR_EACH(entry, &s->rows.lines[pair.outer]) {
        double inner = search->inner[entry->index];
        overlap.missing -= inner != 0;
        overlap.cancelled += cancels(entry->value, -pair.ratio * inner);
    }
    return overlap;
}

/* False once both ends are infinite. */
static inline bool add_term(Interval range, double entry, const Interval bounds)
{
    for (int side = LOWER; side <= UPPER; side++) {
        Number bound = bounds[side_through(entry, side)];
        range[side].value += entry * bound.value;
        range[side].size += fabs(entry) * bound.size;
    }
    return is_finite(range[LOWER]) || is_finite(range[UPPER]);
}

static bool bound_difference(const Presolver *s, Search *search, Pair pair, Interval range)
{
    range[LOWER] = range[UPPER] = given(0);
    search->comparison++;
    FOR_EACH(entry, &s->rows.lines[pair.outer]) {
        double change = -pair.ratio * search->inner[entry->index];
        search->met_in[entry->index] = search->comparison;
        if (cancels(entry->value, change)) continue;
        if (!add_term(range, entry->value + change, s->columns.bounds[entry->index])) return false;
    }
    FOR_EACH(entry, &s->rows.lines[pair.inner]) {
        if (search->met_in[entry->index] == search->comparison) continue;
        if (!add_term(range, -pair.ratio * entry->value, s->columns.bounds[entry->index])) return false;
    }
    return true;
}

/* Whether  row = factor · other + weight · difference  keeps within its sides. Without a range, whether it could. */
static bool is_dominated(const Presolver *s, int32_t row, int32_t other, double factor, double weight,
                         const Interval range)
{
    const Number *sides = s->rows.bounds[row];
    if (is_point(sides) || factor == 0 || fabs(factor) > LARGEST_FACTOR) return false;
    for (int side = LOWER; side <= UPPER; side++) {
        if (!is_finite(sides[side])) continue;
        Number reach = minus(given(0), -factor, s->rows.bounds[other][side_through(factor, side)]);
        if (range) reach = minus(reach, -weight, range[side_through(weight, side)]);
        if (!is_finite(reach) || (range && excess(reach, sides[side], side).value > 0)) return false;
    }
    return true;
}

/* NONE if neither row is. */
static int32_t dominated_row(const Presolver *s, Pair pair, const Interval range)
{
    if (is_dominated(s, pair.outer, pair.inner, pair.ratio, 1, range)) return pair.outer;
    return is_dominated(s, pair.inner, pair.outer, 1 / pair.ratio, -1 / pair.ratio, range) ? pair.inner : NONE;
}

static void undo_subtraction(const void *saved, const Line *line, const Point *point)
{
    (void)line;
    const Pair *step = saved;
    point->y[step->inner] = minus(given(point->y[step->inner]), step->ratio, given(point->y[step->outer])).value;
}

/* The ratio is chosen to cancel one entry. Only more show that the rows have a multiple in common. */
static bool is_worth_subtracting(Overlap overlap, int32_t inner_size)
{
    int32_t altered = inner_size - overlap.cancelled - overlap.missing;
    return overlap.cancelled > FILL_WEIGHT * overlap.missing && overlap.cancelled > 1 && overlap.cancelled >= altered;
}

static bool would_drift(const Presolver *s, int32_t column, double old, double change)
{
    double size = fabs(old + change);
    return !cancels(old, change) && has_drifted(s, column, (Magnitudes){size, size});
}

/* Whether the new entries stay near the magnitudes of their columns, and the sides keep their digits. */
static bool is_stable(Presolver *s, Search *search, Pair pair)
{
    if (fabs(pair.ratio) > LARGEST_RATIO || fabs(pair.ratio) < 1 / LARGEST_RATIO) return false;
    if (!is_mild_shift(s, pair.outer, pair.ratio * s->rows.bounds[pair.inner][LOWER].value)) return false;
    search->comparison++;
    s->work += s->rows.lines[pair.outer].size + s->rows.lines[pair.inner].size;
    FOR_EACH(entry, &s->rows.lines[pair.outer]) {
        double change = -pair.ratio * search->inner[entry->index];
        search->met_in[entry->index] = search->comparison;
        if (change != 0 && would_drift(s, entry->index, entry->value, change)) return false;
    }
    FOR_EACH(entry, &s->rows.lines[pair.inner]) {
        bool is_missing = search->met_in[entry->index] != search->comparison;
        if (is_missing && would_drift(s, entry->index, 0, -pair.ratio * entry->value)) return false;
    }
    return true;
}

/* After is_stable, which has marked the outer row's columns. */
static void subtract_equation(Presolver *s, const Search *search, Pair pair)
{
    Line *outer = &s->rows.lines[pair.outer];
    record(s, undo_subtraction, &pair, sizeof pair, NULL);
    s->work += outer->size + s->rows.lines[pair.inner].size;
    /* Backwards, since a deleted entry gives its place to the last. */
    for (int32_t k = outer->size - 1; k >= 0; k--) {
        int32_t column = outer->entries[k].index;
        double change = -pair.ratio * search->inner[column];
        if (change != 0) change_entry(s, pair.outer, column, &outer->entries[k], change);
    }
    FOR_EACH(entry, &s->rows.lines[pair.inner])
        if (search->met_in[entry->index] != search->comparison)
            change_entry(s, pair.outer, entry->index, NULL, -pair.ratio * entry->value);
    shift_sides(s, pair.outer, pair.ratio, s->rows.bounds[pair.inner][LOWER]);
    s->counts[RULE_sparsified_row]++;
}

/* True if the inner row is dominated; the caller removes it. */
static bool compare(Presolver *s, Search *search, Pair pair, int32_t most_missing)
{
    const Line *outer = &s->rows.lines[pair.outer];
    bool may_subtract = is_point(s->rows.bounds[pair.inner]);
    bool may_dominate = dominated_row(s, pair, NULL) != NONE;
    if (!may_subtract && !may_dominate) return false;
    s->work += outer->size + COMPARISON_WORK;
    Overlap overlap = overlap_of(s, search, pair);
    if (overlap.missing > most_missing || overlap.missing + 2 > s->rows.lines[pair.inner].size) return false;

    Interval range;
    if (may_dominate) s->work += outer->size;
    if (may_dominate && bound_difference(s, search, pair, range)) {
        int32_t row = dominated_row(s, pair, range);
        if (row != NONE) {
            search->credit += CREDIT_PER_SAVING * (int64_t)s->rows.lines[row].size;
            s->counts[RULE_dominated_row]++;
            if (row == pair.outer) remove_row(s, row);
            return row == pair.inner;
        }
    }
    if (may_subtract && is_worth_subtracting(overlap, s->rows.lines[pair.inner].size) && is_stable(s, search, pair)) {
        subtract_equation(s, search, pair);
        search->signatures[pair.outer] = signature_of(outer);
        search->credit += CREDIT_PER_SAVING * (int64_t)(overlap.cancelled - overlap.missing);
    }
    return false;
}

/* Compare with each row that shares this entry's column. True if the inner row is dominated. */
static bool search_column(Presolver *s, Search *search, int32_t inner, const Entry *anchor)
{
    const Line *column = &s->columns.lines[anchor->index];
    int32_t size = s->rows.lines[inner].size;
    int32_t most_missing = is_point(s->rows.bounds[inner]) ? 1 + (int32_t)(MISSING_FRACTION * size) : size > 2;
    s->work += column->size;
    /* Backwards, since a deleted entry gives its place to the last. */
    for (int32_t k = column->size - 1; k >= 0; k--) {
        int32_t outer = column->entries[k].index;
        if (outer == inner || has_more_bits(search->signatures[inner] & ~search->signatures[outer], most_missing))
            continue;
        int32_t outer_size = s->rows.lines[outer].size;
        if (outer_size < size - most_missing || outer_size > LONGEST_OUTER * (int64_t)size) continue;
        if (compare(s, search, (Pair){inner, outer, column->entries[k].value / anchor->value}, most_missing))
            return true;
    }
    return false;
}

/* Outer rows are sought in the shortest column that has any other row, and for an equation in the next one too. */
static void search_row(Presolver *s, Search *search, int32_t inner)
{
    const Line *line = &s->rows.lines[inner];
    const Entry *anchors[2] = {NULL, NULL};
    int32_t sizes[2] = {INT32_MAX, INT32_MAX};
    FOR_EACH(entry, line) {
        search->inner[entry->index] = entry->value;
        int32_t size = s->columns.lines[entry->index].size;
        if (size == 1 || size >= sizes[1]) continue;
        int place = size >= sizes[0];
        anchors[1] = anchors[0], sizes[1] = sizes[0];
        anchors[place] = entry, sizes[place] = size;
    }
    s->work += line->size;
    bool dominated = anchors[1] && search_column(s, search, inner, anchors[0]);
    if (anchors[1] && is_point(s->rows.bounds[inner])) search_column(s, search, inner, anchors[1]);
    FOR_EACH(entry, line) search->inner[entry->index] = 0;
    if (dominated) remove_row(s, inner);
}

static void search_rows(Presolver *s, Search *search, bool equations, int64_t credit)
{
    search->credit = FIRST_CREDIT + credit;
    for (int32_t row = 0; row < s->rows.count && search->comparison < INT32_MAX / 2; row++) {
        int32_t size = s->rows.lines[row].size;
        if (size < 2 || is_point(s->rows.bounds[row]) != equations) continue;
        search->credit += CREDIT_PER_ENTRY * (int64_t)size;
        if (search->credit < 0) continue;
        if (must_stop(s)) return;
        int64_t before = s->work;
        search_row(s, search, row);
        search->credit -= s->work - before;
    }
}

void reduce_overlapping_rows(Presolver *s)
{
    size_t rows = s->rows.count, columns = s->columns.count;
    size_t bytes = rows * sizeof(uint64_t) + columns * (sizeof(double) + sizeof(int32_t));
    Search search = {.signatures = memset(scratch(s, bytes), 0, bytes)};
    search.inner = (double *)(search.signatures + rows);
    search.met_in = (int32_t *)(search.inner + columns);
    for (int32_t row = 0; row < s->rows.count; row++) search.signatures[row] = signature_of(&s->rows.lines[row]);
    search_rows(s, &search, true, EQUATION_CREDIT * s->nonzeros);
    search_rows(s, &search, false, 0);
}
