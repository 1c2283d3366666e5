/* Rules that look at one column: fixed and empty columns, dual fixing, and columns that act as slacks. */
#include "state.h"

typedef struct {
    int32_t column, side;
    double value, cost;
} FixedColumn;

static void undo_fixed_column(const void *saved, const Line *line, const Point *point)
{
    const FixedColumn *step = saved;
    double z = remainder_of(constant(point, step->cost), line, point->y, NONE).value;
    point->x[step->column] = constant(point, step->value);
    /* A wrong sign can only be a residual, and must not meet the far bound in the dual objective. */
    point->z[step->column] = step->side != NONE && outward(step->side) * z > 0 ? 0 : z;
    if (point->basis)
        point->basis->columns[step->column] = step->side == NONE ? status_of_dual(z) : status_at(step->side);
}

/* Move what the column contributes at this value into the offset and the sides of its rows. */
static void take_out_value(Presolver *s, int32_t column, Number value)
{
    s->offset += s->cost[column].value * value.value;
    if (value.size == 0) return;
    FOR_EACH(entry, &s->columns.lines[column]) shift_sides(s, entry->index, entry->value, value);
}

/* `side` is the bound on which the reduced cost is known to lean, or NONE. */
void fix_column(Presolver *s, int32_t column, Number value, int side)
{
    FixedColumn step = {column, side, value.value, s->cost[column].value};
    record(s, undo_fixed_column, &step, sizeof step, &s->columns.lines[column]);
    take_out_value(s, column, value);
    remove_column(s, column);
}

typedef struct {
    int32_t column;
    double origin;
} Shift;

static void undo_shift(const void *saved, const Line *line, const Point *point)
{
    (void)line;
    const Shift *step = saved;
    point->x[step->column] += constant(point, step->origin);
}

/* Measure a free column from a new origin. */
void shift_column(Presolver *s, int32_t column, Number origin)
{
    record(s, undo_shift, &(Shift){column, origin.value}, sizeof(Shift), NULL);
    take_out_value(s, column, origin);
    FOR_EACH(entry, &s->columns.lines[column]) revisit_row(s, entry->index);
}

typedef struct {
    int32_t column;
    double bounds[2];
} IdleColumn;

/* Any value will do: a vertex takes a bound, and any other point the value nearest zero. */
static void undo_idle_column(const void *saved, const Line *line, const Point *point)
{
    (void)line;
    const IdleColumn *step = saved;
    point->z[step->column] = 0;
    if (point->basis) make_nonbasic(point, step->column, resting_value(step->bounds), step->bounds);
    else point->x[step->column] = constant(point, clip(0, step->bounds[LOWER], step->bounds[UPPER]));
}

/* For a column with no entry and no cost. */
static void remove_idle_column(Presolver *s, int32_t column)
{
    const Number *bounds = s->columns.bounds[column];
    IdleColumn step = {column, {bounds[LOWER].value, bounds[UPPER].value}};
    record(s, undo_idle_column, &step, sizeof step, NULL);
    remove_column(s, column);
}

typedef struct {
    int32_t row, column;
    double entry, sides[2], bounds[2];
} Slack;

/* The column has moved to bring a basic row to this side. Unless that put it on a bound, it enters the basis and the
 * row leaves. A row that had left for it before has room now, and returns. */
static void exchange_for_slack(const Slack *step, const Point *point, int row_side)
{
    Basis *basis = point->basis;
    double x = point->x[step->column];
    if (basis->columns[step->column] == BASIC) basis->rows[basis->tight_row] = BASIC;
    if (x == step->bounds[LOWER] || x == step->bounds[UPPER]) {
        make_nonbasic(point, step->column, x, step->bounds);
        return;
    }
    basis->columns[step->column] = BASIC;
    basis->rows[step->row] = status_at(row_side);
    basis->tight_row = step->row;
}

/* Move the column no further than the row needs. Any such value gives the same sum of complementary products. */
static void undo_slack(const void *saved, const Line *line, const Point *point)
{
    const Slack *step = saved;
    point->z[step->column] -= step->entry * point->y[step->row];
    int active = point->basis ? side_of(point->basis->rows[step->row]) : NONE;
    if (active != NONE) { /* that side of the widened row is a side of the row less a bound of the column */
        int side = side_through(step->entry, !active);
        point->x[step->column] = step->bounds[side];
        point->basis->columns[step->column] = status_at(side);
        return;
    }
    double *x = &point->x[step->column];
    for (int side = LOWER; side <= UPPER; side++) {
        int row_side = side_through(step->entry, side);
        double limit = step->sides[row_side];
        if (isinf(limit)) continue;
        Number needed = divided(remainder_of(constant(point, limit), line, point->x, step->column), step->entry);
        if (outward(side) * (*x - needed.value) > 0) {
            *x = settled(point, needed, step->bounds[LOWER], step->bounds[UPPER]);
            if (point->basis) exchange_for_slack(step, point, row_side);
        }
    }
}

static void record_slack(Presolver *s, int32_t column, const Entry *entry)
{
    const Number *sides = s->rows.bounds[entry->index], *bounds = s->columns.bounds[column];
    Slack step = {entry->index,
                  column,
                  entry->value,
                  {sides[LOWER].value, sides[UPPER].value},
                  {bounds[LOWER].value, bounds[UPPER].value}};
    record(s, undo_slack, &step, sizeof step, &s->rows.lines[entry->index]);
}

/* A costless column that can run off in a direction which helps all its rows satisfies them whatever the rest does. */
static void absorb_rows(Presolver *s, int32_t column)
{
    const Line *line = &s->columns.lines[column];
    while (line->size) {
        const Entry *last = &line->entries[line->size - 1];
        record_slack(s, column, last);
        remove_row(s, last->index);
    }
    remove_idle_column(s, column);
    s->counts[RULE_absorbing_column]++;
}

/* A costless singleton only widens its row. */
static void merge_slack(Presolver *s, int32_t column)
{
    const Entry entry = s->columns.lines[column].entries[0];
    if (!may_scan(s, &s->rows, entry.index)) {
        s->columns.flags[column] |= DEFERRED;
        return;
    }
    record_slack(s, column, &entry);
    Number *sides = s->rows.bounds[entry.index];
    for (int side = LOWER; side <= UPPER; side++) {
        Number bound = s->columns.bounds[column][side_through(entry.value, !side)];
        set_row_side(s, entry.index, side, minus(sides[side], entry.value, bound));
    }
    if (sides[LOWER].value > sides[UPPER].value) sides[UPPER] = sides[LOWER];
    add_to_entry(s, entry.index, column, -entry.value);
    remove_idle_column(s, column);
    s->counts[RULE_slack_column]++;
}

/* No row resists a move towards this side, and the cost does not either. */
static bool follow_cost(Presolver *s, int32_t column, int side)
{
    Number cost = s->cost[column], bound = s->columns.bounds[column][side];
    if (is_finite(bound)) {
        if (cost.value == 0 && fabs(bound.value) > HUGE_BOUND) return false;
        s->counts[s->columns.lines[column].size ? RULE_dual_fixing : RULE_empty_column]++;
        fix_column(s, column, bound, side);
    } else if (is_forgiven(s, cost)) {
        s->cost[column].value = 0;
        absorb_rows(s, column);
    } else {
        conclude(s, PRESOLVE_IMPROVING_RAY, column, outward(side), NONE, 0);
    }
    return true;
}

void reduce_column(Presolver *s, int32_t column)
{
    const Line *line = &s->columns.lines[column];
    const Number *bounds = s->columns.bounds[column];
    double cost = s->cost[column].value;
    if (is_point(bounds)) {
        fix_column(s, column, bounds[LOWER], NONE);
        s->counts[RULE_fixed_column]++;
        return;
    }
    if (line->size == 0 && cost == 0) {
        remove_idle_column(s, column);
        s->counts[RULE_empty_column]++;
        return;
    }
    if (!may_scan(s, &s->columns, column)) return;

    bool locked[2] = {cost < 0, cost > 0};
    FOR_EACH(entry, line) {
        const Number *sides = s->rows.bounds[entry->index];
        locked[LOWER] |= is_finite(sides[side_through(entry->value, LOWER)]);
        locked[UPPER] |= is_finite(sides[side_through(entry->value, UPPER)]);
        if (locked[LOWER] && locked[UPPER]) break;
    }
    for (int side = LOWER; side <= UPPER; side++)
        if (!locked[side] && follow_cost(s, column, side)) return;
    if (line->size == 1 && cost == 0) merge_slack(s, column);
}
