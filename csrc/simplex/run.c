/* The rounds of a run. Each begins on the unperturbed target and gives it to the method whose kind of feasibility the
 * basis has, or is nearer to. When the target is solved the refined point is measured, and unless it is accurate
 * enough the target is centred on it. */
#include "state.h"

#define MOST_POLL_WORK 15000000  /* between polls: some 20 ms */
#define LEAST_POLL_WORK 400000   /* and at least this, */
#define POLL_WORK_PER_VARIABLE 8 /* with this more, since a poll reads them all */
#define POLL_GROWTH 8            /* in between, a poll is due when the work has grown by one part in this many */
#define MOST_ROUNDS 60           /* besides those that forgive rounding error */
#define ROUNDS_UNCENTRED 4       /* after this many, rounding error is the likely reason for another */
#define MOST_REFINEMENTS 12      /* times that the point is measured and found wanting */
#define MOST_TROUBLES 30         /* singular bases and lost rounds */
#define PIVOTS_PER_VARIABLE 50   /* a round with more goes in circles, */
#define FEW_PIVOTS 1000          /* unless they are fewer than this */
#define NEAR_COUNT 0.02          /* a basis is near an optimum if this few variables, for each row, are infeasible, */
#define NEAR_SIZE 1e-3           /* or none by more than this */
#define FEW_TO_SHIFT 10          /* after a change, this many more reduced costs are shifted before phase 1 is used */
#define VAST 1e15                /* beside a value of this size, one near 1 has no digits left */
#define GOOD_ENOUGH 0.5          /* of the accepted errors: a given basis so good is left alone, and any other gets */
#define POLISHING_WORK 50000000  /* this much work to become better, */
#define POLISHING_PART 0.25      /* and this part of the work that it took */
#define TIGHTENING 1e-2          /* of the accuracy, and the inverse for the forgiveness */
#define FINEST_ACCURACY 2e-6     /* no step goes on from beyond this, */
#define WIDEST_FORGIVENESS 5e3 /* or this */

typedef struct {
    int32_t count;
    double largest, sum;
} Infeasibility;

static bool is_dual(SimplexPhase phase) { return phase == DUAL_PHASE_1 || phase == DUAL_PHASE_2; }

static void tally(Infeasibility *self, double excess)
{
    if (excess <= FEASIBILITY) return;
    self->count++;
    self->largest = larger(self->largest, excess);
    self->sum += excess;
}

static Infeasibility primal_infeasibilities(const Simplex *s)
{
    Infeasibility result = {0, 0, 0};
    for (int32_t p = 0; p < s->rows; p++) tally(&result, primal_infeasibility(s, p));
    return result;
}

static Infeasibility dual_infeasibilities(const Simplex *s)
{
    Infeasibility result = {0, 0, 0};
    for (int32_t j = 0; j < s->variables; j++) tally(&result, dual_infeasibility(s, j));
    return result;
}

static SimplexProgress progress_of(const Simplex *s)
{
    Quad sums = {0, 0, 0, 0};
    int32_t k = 0;
    for (; k + 4 <= s->variables; k += 4) sums += QUAD(s->working.cost + k) * QUAD(s->value + k);
    double objective = QUAD_SUM(sums);
    for (; k < s->variables; k++) objective += s->working.cost[k] * s->value[k];
    for (int32_t p = 0; p < s->rows; p++) objective += s->working.cost[s->basic[p]] * s->basic_value[p];
    /* The pushes keep both kinds of feasibility, and the dual method its own. */
    bool is_primal = s->phase == PRIMAL_PHASE_1 || s->phase == PRIMAL_PHASE_2;
    Infeasibility left = {0, 0, 0};
    if (is_dual(s->phase)) left = primal_infeasibilities(s);
    if (is_primal) left = dual_infeasibilities(s);
    double primal = is_primal ? 0 : left.sum / s->primal_zoom, dual = is_primal ? left.sum / s->dual_zoom : 0;
    if (s->phase == DUAL_PHASE_1) dual = larger(0, -objective) / s->dual_zoom;
    for (int32_t p = 0; p < s->rows && s->phase == PRIMAL_PHASE_1; p++) {
        int32_t j = s->basic[p];
        double value = s->basic_value[p];
        primal += larger(0, larger(s->target.lower[j] - value, value - s->target.upper[j])) / s->primal_zoom;
    }
    objective = s->cost_unit * (s->centre_objective + objective / s->primal_zoom / s->dual_zoom);
    bool phase_1 = s->phase == DUAL_PHASE_1 || s->phase == PRIMAL_PHASE_1;
    return (SimplexProgress){s->phase, s->pivots, phase_1 ? NAN : objective, primal, dual, left.count};
}

static int64_t next_poll(const Simplex *s)
{
    int64_t work = simplex_work(s), least = LEAST_POLL_WORK + POLL_WORK_PER_VARIABLE * (int64_t)s->variables;
    int64_t interval = least + (work - s->first_work) / POLL_GROWTH;
    return work + (interval < MOST_POLL_WORK ? interval : MOST_POLL_WORK);
}

void take_control(Simplex *s, SimplexControl control)
{
    s->control = control;
    s->halt = SIMPLEX_UNFINISHED;
    s->next_poll = next_poll(s);
}

/* For the work limit and the poll. */
bool must_halt(Simplex *s)
{
    int64_t work = simplex_work(s);
    if (work >= s->control.work_limit) s->halt = SIMPLEX_LIMIT;
    if (work >= s->next_poll && s->control.should_stop) {
        SimplexProgress progress = progress_of(s);
        s->next_poll = next_poll(s);
        if (s->control.should_stop(s->control.context, &progress)) s->halt = SIMPLEX_STOPPED;
    }
    return s->halt != SIMPLEX_UNFINISHED;
}

/* Asked only when a pivot is due, so that a run that needs exactly the limit still ends. */
bool may_pivot(Simplex *s)
{
    if (s->pivots >= s->control.pivot_limit) s->halt = SIMPLEX_LIMIT;
    return s->halt == SIMPLEX_UNFINISHED;
}

bool must_give_up(const Simplex *s)
{
    int64_t pivots = s->pivots - s->round_start;
    bool endless = pivots > PIVOTS_PER_VARIABLE * (int64_t)s->variables && pivots > FEW_PIVOTS;
    return endless || s->troubles > MOST_TROUBLES || simplex_work(s) > s->best.deadline;
}

void load_target(Simplex *s)
{
    copy_data(s, &s->target, &s->working);
    load_bounds(s);
    if (s->must_factor && !factor_basis(s)) return;
    compute_values(s);
    compute_reduced_costs(s);
}

/* Values on such bounds, as a start may have them, swamp all others. Returns whether there were any. */
static bool leave_vast_bounds(Simplex *s)
{
    bool moved = false;
    for (int32_t j = 0; j < s->variables; j++) {
        if (fabs(s->value[j]) < VAST) continue;
        int8_t status = resting_status(&s->working, j, FREE);
        moved |= status != s->status[j];
        s->status[j] = status;
    }
    return moved;
}

/* Starts a method, unless the basis solves the target. */
static Ending start_round(Simplex *s, Ending last)
{
    bool was_dual = is_dual(s->phase);
    s->round_start = s->pivots;
    s->point.current &= last == GOING_ON;
    s->degenerate = s->rejected = 0;
    s->desperate = false;
    load_target(s);
    if (s->halt != SIMPLEX_UNFINISHED) return HALTED;
    Infeasibility primal = primal_infeasibilities(s), dual = dual_infeasibilities(s);
    if (!primal.count && !dual.count) return SOLVED;
    if (s->rounds == 0 && leave_vast_bounds(s)) return start_round(s, last);
    bool first = s->rounds++ == 0, cold = first && s->start == COLD_START, use_primal = !primal.count && !cold;
    bool near = larger(primal.largest, dual.largest) < NEAR_SIZE || primal.count + dual.count < NEAR_COUNT * s->rows;
    if (first && s->control.method != METHOD_AUTO) use_primal = s->control.method == METHOD_PRIMAL;
    if (last == LOST && primal.count) use_primal = was_dual;
    s->is_loaded = true;
    if (use_primal) start_primal(s);
    else if (first && s->follows_change)
        start_dual(s, !near || dual.largest >= NEAR_SIZE, !near && dual.count > FEW_TO_SHIFT + NEAR_COUNT * s->rows);
    else start_dual(s, cold || (first && !near), cold || (first && !near));
    s->point.current = false;
    return GOING_ON;
}

static SimplexOutcome claim_of(const Simplex *s) { return s->has_primal_ray ? SIMPLEX_UNBOUNDED : SIMPLEX_OPTIMAL; }

/* Of the refined point, from a new factor if the updated one leaves residuals. */
static Errors current_errors(Simplex *s)
{
    compute_point(s);
    Errors errors = measure_errors(s);
    if (errors.equations <= s->accuracy || !lu_updates(&s->lu)) return errors;
    s->must_factor = true;
    s->point.current = false;
    compute_point(s);
    return measure_errors(s);
}

static SimplexOutcome settle_for_best(Simplex *s)
{
    if (s->best.error < worst_of(current_errors(s))) restore_basis(s, &s->best.basis);
    return worst_of(current_errors(s)) <= 1 ? claim_of(s) : SIMPLEX_FAILED;
}

/* The verdict on the refined point, or SIMPLEX_UNFINISHED with a new target. */
static SimplexOutcome judge_point(Simplex *s)
{
    Errors errors = current_errors(s);
    double worst = worst_of(errors);
    if (larger(errors.bounds, errors.signs) <= s->accuracy) {
        if (s->refinements++ < MOST_REFINEMENTS && settle_free_variables(s)) return SIMPLEX_UNFINISHED;
        return worst <= 1 ? claim_of(s) : settle_for_best(s);
    }
    if (s->refinements++ >= MOST_REFINEMENTS) return settle_for_best(s);
    if (worst < s->best.error) {
        int64_t work = simplex_work(s);
        save_basis(s, &s->best.basis);
        s->best.error = worst;
        if (worst <= GOOD_ENOUGH && s->best.deadline == INT64_MAX)
            s->best.deadline = work + POLISHING_WORK + (int64_t)(POLISHING_PART * (double)(work - s->first_work));
    }
    centre_target(s, true);
    return SIMPLEX_UNFINISHED;
}

static bool is_exhausted(const Simplex *s)
{
    return s->rounds - s->forgiven > MOST_ROUNDS || s->forgiven > MOST_ROUNDS + s->rows ||
           s->troubles > MOST_TROUBLES || simplex_work(s) > s->best.deadline;
}

/* Nothing was perturbed or shifted. */
static bool works_on_target(const Simplex *s)
{
    const Data *working = &s->working, *target = &s->target;
    size_t bytes = (size_t)s->variables * sizeof(double);
    return !memcmp(working->cost, target->cost, bytes) && !memcmp(working->lower, target->lower, bytes) &&
           !memcmp(working->upper, target->upper, bytes);
}

static SimplexOutcome run_rounds(Simplex *s)
{
    for (Ending last = GOING_ON;;) {
        Ending ending = s->suspended ? GOING_ON : start_round(s, last);
        bool to_judge = ending == SOLVED;
        if (ending == GOING_ON) {
            ending = is_dual(s->phase) ? run_dual(s) : run_primal(s);
            s->suspended = ending == HALTED;
            if (!s->suspended) abandon_phase_1(s);
            bool no_round_helps = s->rounds > ROUNDS_UNCENTRED || (s->follows_change && works_on_target(s));
            to_judge = ending == SOLVED && no_round_helps && s->phase != PRIMAL_PHASE_1;
        }
        if (ending == HALTED) return s->halt;
        if (ending == INFEASIBLE) return SIMPLEX_INFEASIBLE;
        if (ending == UNBOUNDED) s->best = (Best){s->best.basis, INFINITY, INT64_MAX};
        s->has_primal_ray |= ending == UNBOUNDED;
        s->troubles += ending == LOST;
        s->forgiven += ending == FORGIVEN;
        if (to_judge || is_exhausted(s)) {
            SimplexOutcome outcome = is_exhausted(s) ? settle_for_best(s) : judge_point(s);
            if (s->halt != SIMPLEX_UNFINISHED) return s->halt;
            if (outcome != SIMPLEX_UNFINISHED) return outcome;
        } else if (ending == UNBOUNDED || ending == LOST) {
            s->must_factor |= ending == LOST;
            centre_target(s, false);
        }
        last = ending;
    }
}

/* By the refined point, since the rounding error of the iterations' own values could ask for a pivot. */
static bool is_optimal_as_given(Simplex *s)
{
    for (int32_t j = 0; j < s->variables; j++)
        if (is_unsettled(s, j)) return false;
    compute_point(s);
    return s->point.current && worst_of(measure_errors(s)) <= GOOD_ENOUGH;
}

SimplexOutcome simplex_run(Simplex *s, SimplexControl control)
{
    if (s->outcome <= SIMPLEX_UNBOUNDED || s->outcome == SIMPLEX_FAILED) return s->outcome;
    take_control(s, control);
    if (!s->has_basis) use_logical_basis(s);
    bool given = s->start == GIVEN_START;
    if (given) s->start = WARM_START;
    if (given && is_optimal_as_given(s)) return s->outcome = SIMPLEX_OPTIMAL;
    s->point.current = false;
    return s->outcome = run_rounds(s);
}

/* A refused optimum is computed more accurately. A refused ray may have been too near rounding error, so more is
 * forgiven. Last of all a warm start is given up for a cold one, which tends to end at a tamer vertex. */
bool simplex_tighten(Simplex *s)
{
    bool of_ray = s->outcome == SIMPLEX_INFEASIBLE || s->outcome == SIMPLEX_UNBOUNDED;
    bool finer = s->outcome != SIMPLEX_INFEASIBLE && s->accuracy > FINEST_ACCURACY;
    bool kinder = of_ray && s->forgiveness < WIDEST_FORGIVENESS;
    if (!finer && !kinder && (s->start == COLD_START || !s->has_basis)) return false;
    s->tightened = true;
    if (finer) s->accuracy *= TIGHTENING;
    if (kinder) s->forgiveness /= TIGHTENING;
    start_over(s);
    lu_raise_threshold(&s->lu);
    if (!finer && !kinder) s->has_basis = false;
    if (!s->has_basis) return true;
    s->must_factor = true;
    s->rounds = 1;
    centre_target(s, true);
    return true;
}
