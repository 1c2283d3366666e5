/* The schedule: cheap rules run from work lists until nothing changes, between passes over the whole model. */
#include "state.h"

#define MOST_ROUNDS 12
#define WORTHWHILE 0.01    /* share of the rows, or of the nonzeros, that a round must remove to earn another */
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

void conclude(Presolver *s, PresolveStatus status, int32_t first, double first_value, int32_t second, double second_value)
{
    s->status = status;
    s->halted = true;
    s->ray_index[0] = first;
    s->ray_value[0] = first_value;
    s->ray_index[1] = second;
    s->ray_value[1] = second_value;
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

static void run_pass(Presolver *s, void pass(Presolver *))
{
    if (s->halted || s->columns.alive == 0) return;
    pass(s);
    apply_cheap_rules(s);
}

/* Whether it removed enough to make another worthwhile. */
static bool run_round(Presolver *s)
{
    double rows = s->rows.alive, nonzeros = (double)s->nonzeros;
    run_pass(s, substitute_free_columns);
    run_pass(s, merge_parallel_rows);
    run_pass(s, merge_parallel_columns);
    run_pass(s, fix_dominated_columns);
    run_pass(s, remove_implied_rows);
    renew_allowances(&s->rows);
    renew_allowances(&s->columns);
    apply_cheap_rules(s);
    return s->rows.alive < (1 - WORTHWHILE) * rows || s->nonzeros < (1 - WORTHWHILE) * nonzeros;
}

static void reduce(Presolver *s)
{
    apply_cheap_rules(s);
    for (int round = 0; round < MOST_ROUNDS && run_round(s); round++) continue;
    run_pass(s, drop_implied_bounds);
    if (s->counts[RULE_implied_bound]) {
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
