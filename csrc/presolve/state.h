/* The model under reduction, and what the rules share. */
#ifndef LONGSTEP_PRESOLVE_STATE_H
#define LONGSTEP_PRESOLVE_STATE_H

#include <setjmp.h>
#include <stddef.h>

#include "common/arena.h"
#include "number.h"
#include "presolve.h"

#define NONE (-1)
#define WORTHWHILE 0.01 /* the fraction of the rows, or of the nonzeros, whose removal pays for a pass */

#define MOST_DRIFT 1e3 /* of a new entry from the magnitudes that its column came with */
#define LARGEST_SHIFT 1e4 /* of a row's side, against 1 + the side; more would cost it its digits */

#define RULES(X) \
    X(empty_row) X(singleton_row) X(redundant_row) X(redundant_side) X(forcing_row) X(implied_row) \
    X(fixed_column) X(empty_column) X(dual_fixing) X(absorbing_column) X(slack_column) X(dominated_column) \
    X(tight_row) X(doubleton_equation) X(free_singleton) X(free_column) X(implied_bound) \
    X(parallel_row) X(parallel_column) X(dominated_parallel_column) X(dominated_row) X(sparsified_row)
#define AS_ENUM(name) RULE_##name,
typedef enum { RULES(AS_ENUM) RULE_COUNT } Rule;

/* Each nonzero is held twice, in its row and in its column, in no order. */
typedef struct {
    int32_t index;  /* the crossing line */
    int32_t mirror; /* the position of the twin in that line */
    double value;
} Entry;

typedef struct {
    Entry *entries;
    int32_t size, capacity;
} Line;

#define FOR_EACH(entry, line) \
    for (const Entry *entry = (line)->entries, *entry##_end = entry + (line)->size; entry < entry##_end; entry++)

enum {
    REMOVED = 1,
    QUEUED = 2,    /* waits for the cheap rules */
    DEFERRED = 4,  /* has used up its scans, and waits for the next round */
    STALE = 8,     /* row: STALE << side says that this side of the activity is out of date */
    SHORT = 32,    /* row: waits for the rules on at most one entry */
    PAIR = 64,     /* row: waits for the rule on doubleton equations */
    MOVED = 8,     /* column: its rows have not heard of a new bound yet */
    CANDIDATE = 16 /* column: may have become implied free */
};

/* First in, first out. A flag keeps each line in it at most once. */
typedef struct {
    int32_t *items;
    int32_t head, size, capacity;
} Queue;

/* All rows, or all columns. */
typedef struct {
    int32_t count, alive;
    Line *lines;
    Interval *bounds;
    uint8_t *flags;
    uint16_t *scanned; /* entries read in this round */
    Queue queue;
} Axis;

/* One end of the range of a sum: its finite terms, and the number of the others. */
typedef struct {
    Number sum;
    int32_t infinite;
} Extreme;

typedef struct {
    double least, most;
} Magnitudes;

enum { AT_LOWER, BASIC, AT_UPPER, FREE_AT_ZERO };

/* Each undo leaves an optimal basis of the model as it stood before the step. */
typedef struct {
    int8_t *columns, *rows;
    int32_t tight_row; /* while a slack or absorbing column comes back as basic: the row that left in its favour */
} Basis;

static inline int8_t status_at(int side) { return side == UPPER ? AT_UPPER : AT_LOWER; }
static inline int8_t status_of_dual(double dual) { return dual < 0 ? AT_UPPER : AT_LOWER; }

/* NONE if the status names no bound. */
static inline int side_of(int8_t status) { return status == AT_LOWER ? LOWER : status == AT_UPPER ? UPPER : NONE; }

typedef struct {
    double *x, *y, *z;
    bool ray;
    Basis *basis; /* NULL unless the point is a vertex */
} Point;

/* Reverses one step, given what `record` saved: a struct of the rule's own, and a copy of a line. */
typedef void Undo(const void *saved, const Line *line, const Point *point);

typedef struct {
    char *bytes;
    size_t size, capacity;
} Tape;

struct Presolver {
    Axis rows, columns;
    Number *cost;
    Magnitudes *magnitudes; /* of each column's entries in the given model */
    double offset;
    int64_t nonzeros;
    Extreme (*activity)[2];
    Queue short_rows, doubletons, moved_columns;

    Arena memory;    /* this struct and the tape, which postsolve needs */
    Arena workspace; /* all else */
    Line spare;      /* room for lines that outgrow their place */
    char *scratch;   /* belongs to the pass that is running */
    size_t scratch_size;
    Tape tape;
    jmp_buf escape; /* taken when an allocation or an invariant fails */

    PresolveStatus status;
    int32_t ray_index[2]; /* a verdict's ray: up to two rows, or two columns */
    double ray_value[2];

    PresolveControl control;
    bool halted;
    int64_t work, next_poll, work_limit; /* in entries touched */
    int64_t counts[RULE_COUNT];
};

static inline void enqueue(Queue *queue, uint8_t *flags, int flag, int32_t index)
{
    if (flags[index] & flag) return;
    flags[index] |= flag;
    int64_t tail = (int64_t)queue->head + queue->size++;
    queue->items[tail < queue->capacity ? tail : tail - queue->capacity] = index;
}

static inline int32_t dequeue(Queue *queue, uint8_t *flags, int flag)
{
    int32_t index = queue->items[queue->head++];
    if (queue->head == queue->capacity) queue->head = 0;
    queue->size--;
    flags[index] &= ~flag;
    return index;
}

static inline void revisit_row(Presolver *s, int32_t row)
{
    enqueue(&s->rows.queue, s->rows.flags, QUEUED, row);
    if (s->rows.lines[row].size < 2) enqueue(&s->short_rows, s->rows.flags, SHORT, row);
    if (s->rows.lines[row].size == 2) enqueue(&s->doubletons, s->rows.flags, PAIR, row);
}

static inline void revisit_column(Presolver *s, int32_t column)
{
    s->columns.flags[column] |= CANDIDATE;
    enqueue(&s->columns.queue, s->columns.flags, QUEUED, column);
}

static inline void row_changed(Presolver *s, int32_t row)
{
    s->rows.flags[row] |= STALE << LOWER | STALE << UPPER;
    revisit_row(s, row);
}

static inline bool is_removed(const Axis *axis, int32_t index) { return axis->flags[index] & REMOVED; }

static inline bool has_drifted(const Presolver *s, int32_t column, Magnitudes entries)
{
    Magnitudes own = s->magnitudes[column];
    return entries.least < own.least / MOST_DRIFT || entries.most > own.most * MOST_DRIFT;
}

/* Whether the rounding of the data explains a violation, which then proves nothing. */
static inline bool is_forgiven(const Presolver *s, Number violation)
{
    const PresolveTolerances *t = &s->control.tolerances;
    double small = smaller(t->small_rounding * violation.size, t->negligible);
    return fabs(violation.value) <= larger(t->rounding * violation.size, small);
}

/* presolve.c */
void poll_for_stop(Presolver *s);
bool may_scan(Presolver *s, Axis *axis, int32_t index);
void apply_cheap_rules(Presolver *s);
void conclude(Presolver *s, PresolveStatus status, int32_t first, double first_ray, int32_t second, double second_ray);

static inline bool must_stop(Presolver *s)
{
    if (++s->work >= s->next_poll) poll_for_stop(s);
    return s->halted;
}

/* memory.c */
void *or_escape(Presolver *s, void *block);
void *allocate(Presolver *s, size_t count, size_t size);
void *scratch(Presolver *s, size_t bytes);
void release_workspace(Presolver *s);

/* matrix.c */
void load_model(Presolver *s, const PresolveModel *model);
Magnitudes magnitudes_of(const Line *line, int32_t skipped);
Entry *find_entry(Presolver *s, int32_t row, int32_t column);
void change_entry(Presolver *s, int32_t row, int32_t column, Entry *entry, double change); /* as found, or NULL */
void add_to_entry(Presolver *s, int32_t row, int32_t column, double change);
void remove_row(Presolver *s, int32_t row);
void remove_column(Presolver *s, int32_t column);

/* tape.c */
void record(Presolver *s, Undo *undo, const void *saved, size_t size, const Line *line);
double constant(const Point *point, double value);
Number remainder_of(double start, const Line *line, const double *values, int32_t skipped);
double settled(const Point *point, Number value, double lower, double upper);
int leaning_side(double dual, const int8_t *statuses, int32_t index);
double resting_value(const double bounds[2]);
void make_nonbasic(const Point *point, int32_t column, double value, const double bounds[2]);

/* activity.c */
Extreme extreme_of(const Line *line, Interval *bounds, int side, int32_t skipped);
const Extreme *refreshed_activity(Presolver *s, int32_t row, int side);
Number bound_from_row(Presolver *s, int32_t row, int32_t column, double entry, int side);
bool row_implies_bound(Presolver *s, int32_t row, int32_t column, double entry, int side);
bool is_bound_implied(Presolver *s, int32_t column, int side);
void set_column_bound(Presolver *s, int32_t column, int side, Number bound);
void announce_moved_bounds(Presolver *s);

/* NULL if the row has been scanned too often in this round. */
static inline const Extreme *row_activity(Presolver *s, int32_t row, int side)
{
    bool is_current = !s->moved_columns.size && !(s->rows.flags[row] & STALE << side);
    return is_current ? &s->activity[row][side] : refreshed_activity(s, row, side);
}

/* rows.c */
bool tolerate(Presolver *s, Number violation, int32_t row, int side);
bool move_bounds_to_column(Presolver *s, int32_t row, const Entry *target);
void reduce_short_row(Presolver *s, int32_t row);
void reduce_row(Presolver *s, int32_t row);
void set_row_side(Presolver *s, int32_t row, int side, Number bound);
void shift_sides(Presolver *s, int32_t row, double factor, Number value);
bool is_mild_shift(const Presolver *s, int32_t row, double shift);

/* columns.c */
void fix_column(Presolver *s, int32_t column, Number value, int side);
void shift_column(Presolver *s, int32_t column, Number origin);
void reduce_column(Presolver *s, int32_t column);

/* substitute.c */
void substitute_doubleton(Presolver *s, int32_t row);
void substitute_free_columns(Presolver *s);

/* parallel.c */
void merge_parallel_rows(Presolver *s);
void merge_parallel_columns(Presolver *s);

/* overlap.c */
void reduce_overlapping_rows(Presolver *s);

/* implied.c */
void remove_implied_rows(Presolver *s);
void drop_implied_bounds(Presolver *s);

/* dominated.c */
void make_row_tight(Presolver *s, int32_t row, int side);
void fix_dominated_columns(Presolver *s);

/* invariants.c */
bool invariants_hold(Presolver *s);

#endif
