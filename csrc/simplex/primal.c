/* The primal simplex method, with Devex pricing. It keeps the basic values feasible, shifting a working bound where
 * rounding has carried a value past it, and widens the bounds at random if it stalls.
 *
 * In phase 1 a basic variable below its lower bound has that as its upper bound and a cost of −1, one above its upper
 * bound the reverse, and all others cost nothing. It gets its own bounds back when it leaves the basis. */
#include "state.h"

#define PERTURBATION 5e-7  /* of a bound */
#define BOUND_ROUNDING 1e-13 /* of its size, added so that the perturbation of a large bound is not rounded away */
#define STALLED 50         /* after this many pivots without gain, the bounds are perturbed */
#define LARGEST_SHIFT 1e-3 /* a larger infeasibility is not shifted away: the method has lost its way */
#define DEVEX_DRIFT 9      /* a Devex weight this many times too large is wrong */

static void start_devex(Simplex *s)
{
    for (int32_t j = 0; j < s->variables; j++) {
        s->primal_reference[j] = s->status[j] != BASIC;
        s->primal_weight[j] = 1;
    }
    s->work += s->variables;
}

INLINE double merit_of(const Simplex *s, int32_t j)
{
    double excess = dual_infeasibility(s, j);
    return (excess > FEASIBILITY) * excess * excess / s->primal_weight[j];
}

static void compute_merits(Simplex *s)
{
    pricing_restart(&s->entering);
    for (int32_t j = 0; j < s->variables; j++) s->entering.merit[j] = merit_of(s, j);
    s->work += 3 * (int64_t)s->variables;
}

static void set_bounds(Simplex *s, int32_t position, double lower, double upper)
{
    s->working.lower[s->basic[position]] = s->basic_lower[position] = lower;
    s->working.upper[s->basic[position]] = s->basic_upper[position] = upper;
}

static double random_margin(Simplex *s, double value)
{
    return (1 + next_random(s)) * (PERTURBATION + BOUND_ROUNDING * fabs(value));
}

static void perturb_bounds(Simplex *s, int32_t position)
{
    if (is_fixed(s, s->basic[position])) return;
    double margin = random_margin(s, s->basic_value[position]);
    set_bounds(s, position, s->basic_lower[position] - margin, s->basic_upper[position] + margin);
}

/* Move the violated bound to the value and by `margin` beyond. A fixed variable stays fixed. */
static void shift_bound(Simplex *s, int32_t position, double margin)
{
    double value = s->basic_value[position], lower = s->basic_lower[position], upper = s->basic_upper[position];
    if (lower == upper) set_bounds(s, position, value, value);
    else if (value < lower) set_bounds(s, position, value - margin, upper);
    else if (value > upper) set_bounds(s, position, lower, value + margin);
}

void start_primal(Simplex *s)
{
    s->phase = PRIMAL_PHASE_2;
    s->perturbed = false;
    if (s->primal_weights_at != s->pivots || !s->follows_change) start_devex(s);
    s->primal_weights_at = s->pivots;
    for (int32_t p = 0; p < s->rows; p++) {
        if (!(primal_infeasibility(s, p) > FEASIBILITY)) continue;
        if (s->phase == PRIMAL_PHASE_2) memset(s->working.cost, 0, (size_t)s->variables * sizeof(double));
        s->phase = PRIMAL_PHASE_1;
        s->is_loaded = false;
        bool below = s->basic_value[p] < s->basic_lower[p];
        s->working.cost[s->basic[p]] = below ? -1 : 1;
        set_bounds(s, p, below ? -INFINITY : s->basic_upper[p], below ? s->basic_lower[p] : INFINITY);
    }
}

static Ending recompute(Simplex *s)
{
    bool loaded = s->is_loaded && !factor_is_old(s);
    s->is_loaded = false;
    if (factor_is_old(s) && !factor_basis(s)) return HALTED;
    if (!loaded) {
        compute_values(s);
        compute_reduced_costs(s);
    }
    compute_merits(s);
    for (int32_t p = 0; p < s->rows; p++) {
        double excess = primal_infeasibility(s, p);
        if (!(excess <= LARGEST_SHIFT)) return LOST;
        if (excess > FEASIBILITY) shift_bound(s, p, random_margin(s, s->basic_value[p]));
    }
    return GOING_ON;
}

/* The reduced costs and weights after the pivot, and so the merits. Returns whether the entering weight was right. */
static bool update_pricing(Simplex *s, int32_t position, int32_t entering)
{
    double pivot = s->column.value[position], step = s->reduced[entering] / pivot, *weight = s->primal_weight;
    double exact = s->primal_reference[entering];
    for (int32_t k = 0; k < s->column.count; k++) {
        int32_t p = s->column.index[k];
        exact += s->primal_reference[s->basic[p]] * s->column.value[p] * s->column.value[p];
    }
    bool right = weight[entering] <= DEVEX_DRIFT * larger(1, exact);
    double own = exact / (pivot * pivot);
    for (int32_t k = 0; k < s->row.count; k++) {
        int32_t j = s->row.index[k];
        s->reduced[j] -= step * s->row.value[k];
        weight[j] = larger(weight[j], own * s->row.value[k] * s->row.value[k]);
        pricing_set(&s->entering, j, merit_of(s, j));
    }
    s->reduced[s->basic[position]] = -step;
    weight[s->basic[position]] = larger(1, own);
    s->work += 6 * s->row.count + 2 * s->column.count;
    return right;
}

/* The variable has come to the bound that it violated. */
static void end_infeasibility(Simplex *s, int32_t j)
{
    bool was_below = s->working.cost[j] < 0;
    s->reduced[j] -= s->working.cost[j];
    s->working.cost[j] = 0;
    double width = s->target.upper[j] - s->target.lower[j];
    s->working.lower[j] = was_below ? s->value[j] : width == 0 ? s->value[j] : s->target.lower[j];
    s->working.upper[j] = !was_below ? s->value[j] : width == 0 ? s->value[j] : s->target.upper[j];
    place(s, j, was_below ? AT_LOWER : AT_UPPER);
}

static void take_step(Simplex *s, int32_t position, int32_t entering, double sign)
{
    int32_t leaving = s->basic[position];
    double entry = sign * s->column.value[position], value = s->basic_value[position];
    if (entry > 0 ? value < s->basic_lower[position] : value > s->basic_upper[position]) shift_bound(s, position, 0);
    double step = (value - (entry > 0 ? s->basic_lower[position] : s->basic_upper[position])) / entry;
    if (step < 0) { /* a fixed variable within the tolerance of its bound */
        shift_bound(s, position, 0);
        step = 0;
    }
    s->degenerate = step * fabs(entry) > LU_LEAST_PIVOT ? 0 : s->degenerate + 1;
    move_basic_values(s, sign * step);
    bool weights_hold = update_pricing(s, position, entering);
    exchange(s, position, entering, s->value[entering] + sign * step, entry > 0 ? AT_LOWER : AT_UPPER);
    s->edges.stale = true;
    s->primal_weights_at = s->pivots;
    if (s->perturbed) perturb_bounds(s, position);
    if (s->phase == PRIMAL_PHASE_1 && s->working.cost[leaving] != 0) end_infeasibility(s, leaving);
    pricing_set(&s->entering, entering, 0);
    pricing_set(&s->entering, leaving, merit_of(s, leaving));
    /* A new framework costs a pass over all variables, so sparse iterations begin one less often. */
    if (!weights_hold && next_random(s) * s->variables < s->row.count + s->column.count) {
        start_devex(s);
        compute_merits(s);
    }
}

/* The reduced cost from the column is the more accurate. False if the variable is not worth entering after all. */
static bool confirm_reduced_cost(Simplex *s, int32_t entering)
{
    double reduced = s->working.cost[entering];
    for (int32_t k = 0; k < s->column.count; k++)
        reduced -= s->working.cost[s->basic[s->column.index[k]]] * s->column.value[s->column.index[k]];
    s->reduced[entering] = reduced;
    pricing_set(&s->entering, entering, merit_of(s, entering));
    s->work += 8 * s->column.count;
    return s->entering.merit[entering] > 0;
}

static Ending iterate(Simplex *s)
{
    int32_t entering = pricing_choose(&s->entering);
    if (entering == NONE) return SOLVED;
    if (!may_pivot(s)) return HALTED;
    lu_solve_entering(&s->lu, &s->matrix, entering, &s->column);
    if (!confirm_reduced_cost(s, entering)) return GOING_ON;
    double sign = s->reduced[entering] < 0 ? 1 : -1;
    double longest = sign * ((sign > 0 ? s->working.upper : s->working.lower)[entering] - s->value[entering]);
    PrimalRatio test = {s->basic_value, s->basic_lower, s->basic_upper, FEASIBILITY, least_pivot(s)};
    int32_t position = primal_ratio_test(&test, &s->column, sign, longest);
    if (position == NONE && longest >= DISTANT && !lu_updates(&s->lu)) {
        if (longest == INFINITY && s->phase == PRIMAL_PHASE_2) {
            RayQuality quality = examine_primal_ray(s, entering, sign);
            if (quality != RAY_IS_BLOCKED) return quality == RAY_PROVES ? UNBOUNDED : FORGIVEN;
        }
        test.least_pivot = 0;
        position = primal_ratio_test(&test, &s->column, sign, longest);
    }
    if (position == NONE && (longest < DISTANT || (longest < INFINITY && !lu_updates(&s->lu)))) {
        move_basic_values(s, sign * longest);
        place(s, entering, sign > 0 ? AT_UPPER : AT_LOWER);
        pricing_set(&s->entering, entering, 0);
        s->point.current = false;
        return GOING_ON;
    }
    if (position != NONE) compute_row(s, position);
    PivotQuality quality =
        position == NONE ? judge_pivot(s, 0, 0) : judge_pivot(s, s->column.value[position], row_entry(s, entering));
    bool is_unstable = quality == PIVOT_LAST_RESORT || (quality == PIVOT_REJECT && s->desperate && !lu_updates(&s->lu));
    if (is_unstable && s->phase == PRIMAL_PHASE_2 && forgive_reduced_cost(s, entering, sign, false)) return FORGIVEN;
    if (quality <= PIVOT_LAST_RESORT) take_step(s, position, entering, sign);
    if (quality == PIVOT_REJECT) pricing_set(&s->entering, entering, 0);
    return GOING_ON;
}

/* Phase 1 has ended; if infeasibilities remain, its duals are the ray. */
static Ending conclude_phase_1(Simplex *s)
{
    bool feasible = true;
    indexed_clear(&s->rho);
    for (int32_t p = 0; p < s->rows; p++) {
        double cost = s->working.cost[s->basic[p]];
        if (cost == 0) continue;
        indexed_add(&s->rho, p, cost);
        feasible &= cost * (s->basic_value[p] - (cost < 0 ? s->basic_upper : s->basic_lower)[p]) <= FEASIBILITY;
    }
    if (feasible) return SOLVED;
    RayQuality quality = examine_dual_ray(s);
    return quality == RAY_PROVES ? INFEASIBLE : quality == RAY_IS_ROUNDING ? FORGIVEN : LOST;
}

Ending run_primal(Simplex *s)
{
    for (;;) {
        int64_t pivots = s->pivots;
        Ending ending = recompute(s);
        while (ending == GOING_ON) {
            if (must_halt(s)) return HALTED;
            if (s->degenerate > STALLED) {
                for (int32_t p = 0; p < s->rows; p++) perturb_bounds(s, p);
                s->perturbed = true;
                s->degenerate = 0;
            }
            ending = iterate(s);
            if (factor_is_old(s)) break;
        }
        if (ending == GOING_ON && must_give_up(s)) return LOST;
        if (ending == GOING_ON) continue;
        if (ending != SOLVED) return ending;
        if (!s->rejected) return s->phase == PRIMAL_PHASE_1 ? conclude_phase_1(s) : SOLVED;
        if (s->desperate && s->pivots == pivots) return LOST;
        s->desperate = true;
    }
}
