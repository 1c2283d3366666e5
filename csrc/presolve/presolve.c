/* The schedule: cheap rules run from work lists until nothing changes, between passes over the whole model. */
#include "state.h"

#define MOST_ROUNDS 12
#define MOST_SEARCHES 3 /* for overlapping rows */
#define MUCH_SMALLER 0.1   /* a pass that did not pay runs again once the others have removed this fraction */
#define SCAN_ALLOWANCE 512 /* a line is rescanned in a round until this many of its entries have been read, */
#define LEAST_SCANS 8      /* but at least this often */
#define WORK_PER_ENTRY 400 /* all work ends at this multiple of the model's size */
#define POLL_INTERVAL 500000

#define AS_NAME(name) #name,
static const char *const RULE_NAMES[] = {RULES(AS_NAME) NULL};

const char *presolve_rule_name(int rule) { return RULE_NAMES[rule]; }
int64_t presolve_rule_count(const Presolver *s, int rule) { return s->counts[rule]; }

void poll_for_stop(Presolver *s)
{
    s->next_poll = s->work + POLL_INTERVAL;
    if (s->halted) return;
    s->halted = s->work > s->work_limit || (s->control.should_stop && s->control.should_stop(s->control.context));
}

/* Rations the scans of each line, which keeps a round linear however often a long line changes. */
bool may_scan(Presolver *s, Axis *axis, int32_t index)
{
    int32_t size = axis->lines[index].size, most = SCAN_ALLOWANCE / LEAST_SCANS;
    if (axis->scanned[index] >= SCAN_ALLOWANCE) {
        axis->flags[index] |= DEFERRED;
        return false;
    }
    axis->scanned[index] += size < most ? size : most;
    s->work += size;
    return true;
}

void conclude(Presolver *s, PresolveStatus status, int32_t first, double first_ray, int32_t second, double second_ray)
{
    s->status = status;
    s->halted = true;
    s->ray_index[0] = first;
    s->ray_value[0] = first_ray;
    s->ray_index[1] = second;
    s->ray_value[1] = second_ray;
}

typedef void LineRule(Presolver *s, int32_t index);

static void drain(Presolver *s, Axis *axis, Queue *queue, int flag, LineRule *rule)
{
    while (queue->size && !must_stop(s)) {
        int32_t index = dequeue(queue, axis->flags, flag);
        if (!is_removed(axis, index)) rule(s, index);
    }
}

void apply_cheap_rules(Presolver *s)
{
    while (!s->halted) {
        announce_moved_bounds(s);
        if (s->short_rows.size) drain(s, &s->rows, &s->short_rows, SHORT, reduce_short_row);
        else if (s->columns.queue.size) drain(s, &s->columns, &s->columns.queue, QUEUED, reduce_column);
        else if (s->doubletons.size) drain(s, &s->rows, &s->doubletons, PAIR, substitute_doubleton);
        else if (s->rows.queue.size) drain(s, &s->rows, &s->rows.queue, QUEUED, reduce_row);
        else break;
    }
    if (s->control.check_invariants && !invariants_hold(s)) longjmp(s->escape, PRESOLVE_BROKEN_INVARIANT);
}

static void renew_allowances(Axis *axis)
{
    for (int32_t index = 0; index < axis->count; index++) {
        axis->scanned[index] = 0;
        if (!(axis->flags[index] & DEFERRED)) continue;
        axis->flags[index] &= ~DEFERRED;
        enqueue(&axis->queue, axis->flags, QUEUED, index);
    }
}

typedef void Pass(Presolver *s);

typedef struct {
    int64_t rows, nonzeros;
} Size;

static Size size_of(const Presolver *s) { return (Size){s->rows.alive, s->nonzeros}; }

static bool has_shrunk(const Presolver *s, Size before, double fraction)
{
    return s->rows.alive < (1 - fraction) * before.rows || s->nonzeros < (1 - fraction) * before.nonzeros;
}

/* Whether the pass, with the cheap rules after it, removed enough to earn another turn. */
static bool run_pass(Presolver *s, Pass *pass)
{
    if (s->halted || s->columns.alive == 0) return false;
    Size before = size_of(s);
    pass(s);
    apply_cheap_rules(s);
    return has_shrunk(s, before, WORTHWHILE);
}

static void run_rounds(Presolver *s)
{
    static Pass *const passes[] = {
        substitute_free_columns, merge_parallel_rows, merge_parallel_columns,
        fix_dominated_columns,   remove_implied_rows,
    };
    enum { PASSES = sizeof passes / sizeof *passes };
    Size last_seen[PASSES];
    bool paid[PASSES];
    for (int round = 0; round < MOST_ROUNDS; round++) {
        bool ran = false;
        for (int k = 0; k < PASSES; k++) {
            /* Substitution has a work list, so another turn costs it little. */
            double change = passes[k] == substitute_free_columns ? WORTHWHILE : MUCH_SMALLER;
            if (round > 0 && !paid[k] && !has_shrunk(s, last_seen[k], change)) continue;
            paid[k] = run_pass(s, passes[k]);
            last_seen[k] = size_of(s);
            ran = true;
        }
        if (!ran) break;
        renew_allowances(&s->rows);
        renew_allowances(&s->columns);
        apply_cheap_rules(s);
    }
}

/* The search is dear, and so are further rounds: both follow only a search that removed much. */
static void search_overlaps(Presolver *s)
{
    for (int search = 0; search < MOST_SEARCHES; search++) {
        Size before = size_of(s);
        if (run_pass(s, reduce_overlapping_rows)) run_pass(s, substitute_free_columns);
        if (!has_shrunk(s, before, MUCH_SMALLER)) return;
        run_rounds(s);
    }
}

static void reduce(Presolver *s)
{
    apply_cheap_rules(s);
    run_rounds(s);
    if (s->control.search_overlaps) search_overlaps(s);
    run_pass(s, drop_implied_bounds);
    if (s->counts[RULE_implied_bound] > MUCH_SMALLER * s->columns.alive) {
        run_pass(s, merge_parallel_columns);
        run_pass(s, fix_dominated_columns);
    }
}

PresolveStatus presolve_run(Presolver *s, const PresolveModel *model, PresolveControl control)
{
    switch (setjmp(s->escape)) {
    case 0: break;
    case PRESOLVE_OUT_OF_MEMORY: return PRESOLVE_OUT_OF_MEMORY;
    default: return PRESOLVE_BROKEN_INVARIANT;
    }
    s->control = control;
    load_model(s, model);
    s->work_limit = WORK_PER_ENTRY * (s->nonzeros + model->rows + model->columns) + POLL_INTERVAL;
    reduce(s);
    return s->status;
}
