/* What the parts of the simplex method share.
 *
 * There are three versions of  min cost·v,  [A, −I] v = rhs,  lower ≤ v ≤ upper,  all with the one scaled matrix.
 *   model    the caller's, scaled. Its rhs is zero, and its costs are the caller's, but for what was forgiven.
 *   target   what the iterations are to solve: the model, or the model centred on a point and magnified (accuracy.c).
 *   working  what they are solving just now: the target perturbed or shifted, or its phase 1 problem.
 * A basis of one is a basis of the others. */
#ifndef LONGSTEP_SIMPLEX_STATE_H
#define LONGSTEP_SIMPLEX_STATE_H

#include "common/sum.h"
#include "ratio.h"
#include "simplex.h"

#define FEASIBILITY 1e-7 /* the iterations' tolerance, primal and dual */
#define DISTANT 1e8      /* no variable is put on a bound this far out unless a ratio test takes it there */
#define FIRST_EXACTNESS 1e-12 /* Simplex.exactness, unless only unstable pivots could reach that */
#define LEAST_EXACTNESS 2e-10 /* then this: doubles cannot state to 1e-6 the value that so small a gain leads to */
#define EXACT 0.0        /* the `drop` of a solve that keeps everything */

typedef struct {
    double *cost, *lower, *upper, *rhs;
} Data;

/* Why a method returned. */
typedef enum {
    GOING_ON,
    SOLVED,     /* the working problem, to the tolerance */
    INFEASIBLE, /* s->ray proves it */
    UNBOUNDED,  /* s->ray improves without end, if the model has a feasible point */
    FORGIVEN,   /* what was in the way was rounding error, and the target is centred anew without it */
    LOST,       /* rounding or a repair took away the feasibility that the method needs, or it goes in circles */
    HALTED,     /* for the reason in s->halt */
} Ending;

/* Where the basis came from: the logicals, an earlier run or a crossover, or the caller, and not yet looked at. */
typedef enum { COLD_START, WARM_START, GIVEN_START } Start;

typedef enum { STEEPEST_EDGE, DEVEX } EdgeRule;

/* The pricing weights of the dual method, by position. */
typedef struct {
    EdgeRule rule;
    double *weight;
    bool stale;                    /* the basis changed without them */
    bool network_like;             /* the matrix is of ±1, with short columns */
    bool linear;                   /* a row's merit is infeasibility ÷ weight, and not infeasibility² ÷ weight */
    bool too_dear;                 /* the exact weights were given up for their cost */
    uint8_t *reference;            /* by variable: Devex's framework */
    int64_t since;                 /* the work when Devex began, or after the last solve for τ */
    double extra_work, other_work; /* running means for an iteration: the solve for τ, and the rest */
    double full_work;              /* running mean for that solve when done in full */
    int32_t pause, wait;           /* iterations between attempts to do it in part, and until the next */
} EdgeWeights;

/* The basic solution of the model, refined, and the size of the sums behind it. */
typedef struct {
    double *value, *dual;         /* by variable */
    double *terms;                /* by variable: a column's |c_j| + Σ|a_ij y_i|, and a row's Σ|a_ij x_j| */
    double *residual;             /* by row: what `value` leaves of the rhs */
    Sum *sums;                    /* by row; scratch */
    double *value_low, *dual_low; /* by variable and by row: with these, values and duals are double-double numbers */
    double *value_floor, *cost_floor; /* by variable, as in proof/floors.h; only if `has_floors` */
    double objective, objective_size;
    bool current, finite, has_floors;
    bool is_first; /* while the first of a re-solve is computed, for which one small correction is enough */
} Point;

typedef struct {
    int32_t *basic;
    int8_t *status;
} SavedBasis;

/* Against singular bases. */
typedef struct {
    SavedBasis factored;                /* the last that was */
    int64_t factored_at, careful_until; /* counts of pivots */
    int32_t careful_updates;            /* the most, until then */
    double small_pivot;
    bool last_was_desperate;
} Safeguards;

/* The most accurate of the points measured so far. */
typedef struct {
    SavedBasis basis;
    double error;
    int64_t deadline; /* if it is accurate enough to claim: the work at which to stop looking for a better one */
} Best;

struct Simplex {
    int32_t rows, columns, variables;
    int64_t added_entries;   /* since the matrix was scaled */
    double value_unit;       /* the factor that all units have in common */
    Sparse matrix;           /* [A, −I], scaled */
    double *unit, cost_unit; /* the caller's value of variable j is unit[j] v_j, and objective cost_unit cost·v */
    double *given_lower, *given_upper; /* in the caller's units */
    double *own_cost;                  /* the model's before anything was forgiven */
    Data model, target, working;
    double primal_zoom, dual_zoom; /* from the model's distances to the target's */
    double centre_objective;
    int64_t centred_at; /* the count of pivots at that time */

    int8_t *status;
    uint8_t *moves;
    double *value;   /* of the nonbasic variables; zero for the basic */
    double *reduced; /* of the variables that the tableau includes */
    double *range;   /* upper − lower, or infinity if a bound is distant */
    int32_t *basic;  /* by position, like the next three */
    double *basic_value, *basic_lower, *basic_upper;

    Lu lu;
    Tableau tableau;
    bool has_basis, must_factor;
    bool follows_change; /* the basis is that of an earlier run, on data that have changed since */
    bool is_loaded;      /* the working problem, its values and its reduced costs are as load_target left them */
    Start start;
    Indexed column, rho, tau, shift, dense; /* B⁻¹a_q, B⁻ᵀe_p, B⁻¹ρ, the effect of flips, and any other solve */
    Packed row;
    int32_t *queue; /* by variable; scratch of find_floors */
    DualRatio dual_ratio;
    Pricing leaving, entering;
    EdgeWeights edges;
    double *primal_weight;
    uint8_t *primal_reference;
    int64_t primal_weights_at; /* the count of pivots at which they hold, or −1 */

    SimplexPhase phase;
    bool suspended;      /* the method of `phase` was halted and can go on */
    bool perturbed;      /* the primal method is widening bounds */
    int32_t rounds;      /* methods started since the problem was last changed */
    int32_t refinements; /* points measured and found wanting */
    int32_t forgiven;    /* rounds that ended so */
    int32_t troubles;    /* singular bases and lost rounds */
    int32_t rejected;    /* small pivots refused since the last accepted one */
    bool desperate;      /* there is no other choice, so a small pivot will do */
    int64_t degenerate;  /* pivots in a row with no gain */
    int64_t round_start; /* the pivots before this method began */
    uint64_t random;

    Safeguards safeguards;
    Point point;
    Best best;
    double tolerance; /* the relative error that the caller accepts */
    double accuracy;  /* the part of it that a run aims at */
    double
        exactness; /* a reduced cost this far below its terms may have either sign, however far its column can move */
    double forgiveness; /* multiplies what a ray must gain to be more than rounding error */
    bool tightened;
    double *ray;
    bool has_primal_ray; /* only a feasible point is still wanted */

    SimplexControl control;
    SimplexOutcome outcome, halt;
    int64_t pivots, work, next_poll;
    int64_t first_work; /* when the problem was last changed */
    Arena arena;
};

INLINE bool is_fixed(const Simplex *s, int32_t j) { return s->model.lower[j] == s->model.upper[j]; }

INLINE double cost_forgiven(const Simplex *s, int32_t j) { return s->model.cost[j] - s->own_cost[j]; }

INLINE double dual_infeasibility(const Simplex *s, int32_t j)
{
    static const double rises[] = {0, -1, 0, -1}, falls[] = {0, 0, 1, 1};
    return larger(rises[s->moves[j]] * s->reduced[j], falls[s->moves[j]] * s->reduced[j]);
}

INLINE double primal_infeasibility(const Simplex *s, int32_t position)
{
    double value = s->basic_value[position];
    return larger(s->basic_lower[position] - value, value - s->basic_upper[position]);
}

/* Nonbasic between bounds, where no vertex has it. */
INLINE bool is_unsettled(const Simplex *s, int32_t j)
{
    return s->status[j] == FREE && (isfinite(s->model.lower[j]) || isfinite(s->model.upper[j]));
}

INLINE bool has_near_lower(const Data *data, int32_t j) { return data->lower[j] > -DISTANT; }
INLINE bool has_near_upper(const Data *data, int32_t j) { return data->upper[j] < DISTANT; }

/* cost − a_j·y */
INLINE Sum column_product(const Simplex *s, int32_t j, double cost, const double *y)
{
    Sum sum = sum_from(cost);
    EACH_NONZERO(k, &s->matrix, j) add_product(&sum, -s->matrix.value[k], y[s->matrix.row[k]]);
    return sum;
}

/* In [0, 1). */
INLINE double next_random(Simplex *s)
{
    s->random = s->random * 6364136223846793005u + 1442695040888963407u;
    return (double)(s->random >> 11) * 0x1p-53;
}

/* model.c */
Simplex *new_engine(const Sparse *A, const double *unit, double tolerance); /* without data; a NULL unit is chosen */
void copy_data(const Simplex *s, const Data *from, Data *to);
void start_over(Simplex *s); /* the target is the model again, and no verdict stands */

/* basis.c */
int8_t resting_status(const Data *data, int32_t j, int8_t wanted);
void place(Simplex *s, int32_t j, int8_t status); /* a nonbasic variable, by the working bounds */
void load_bounds(Simplex *s);                     /* after the working bounds changed */
void adopt_basis(Simplex *s);                     /* after `basic` was written; the others keep their status */
void use_logical_basis(Simplex *s);
int8_t model_status(const Simplex *s, int32_t j); /* the status as it reads on the model's bounds */
void abandon_phase_1(Simplex *s);
void compute_values(Simplex *s);
void compute_reduced_costs(Simplex *s);
void compute_row(Simplex *s, int32_t position); /* s->rho and s->row */
void add_column(const Simplex *s, Indexed *v, int32_t j, double factor);
void move_basic_values(Simplex *s, double step);  /* by −step · s->column */
void move_reduced_costs(Simplex *s, double step); /* by −step · s->row */
void exchange(Simplex *s, int32_t position, int32_t entering, double value, int8_t leaving_status);
double row_entry(const Simplex *s, int32_t j);

/* stability.c */
void save_basis(const Simplex *s, SavedBasis *saved);
void restore_basis(Simplex *s, const SavedBasis *saved);
void reset_safeguards(Simplex *s);
bool factor_basis(Simplex *s); /* a singular basis is replaced; false on a halt */
bool factor_is_old(const Simplex *s);
double least_pivot(const Simplex *s);
typedef enum { PIVOT_GOOD, PIVOT_LAST_RESORT, PIVOT_REFACTOR, PIVOT_REJECT } PivotQuality;
PivotQuality judge_pivot(Simplex *s, double from_column, double from_row);

/* edges.c */
void prepare_edge_weights(Simplex *s);
bool confirm_edge_weight(Simplex *s, int32_t position);
void update_edge_weights(Simplex *s, int32_t position, int32_t entering);

/* dual.c and primal.c: each starts on the target, from current values and reduced costs */
void start_dual(Simplex *s, bool perturb, bool from_afar);
Ending run_dual(Simplex *s);
void start_primal(Simplex *s);
Ending run_primal(Simplex *s);

/* refine.c */
void sum_rows(Simplex *s, const double *rhs, const double *value);
void refine_values(Simplex *s, const double *rhs, double *value, double *low); /* `low` may be NULL */
void refine_duals(Simplex *s, const double *cost, double *y, double *low);     /* likewise */
void compute_point(Simplex *s);

/* accuracy.c */
typedef struct {
    double bounds, signs, equations; /* the largest errors, against what the caller accepts */
} Errors;
INLINE double worst_of(Errors errors) { return larger(errors.equations, larger(errors.bounds, errors.signs)); }
double distance_to(const Simplex *s, int32_t j, double bound); /* from the refined value */
double quiet_miss(const Simplex *s, int32_t j, double bound);  /* the most that raises no suspicion of a conflict */
double accepted_in_row(const Simplex *s, int32_t i);
double accepted_in_column(const Simplex *s, int32_t j, double exactness);
double accepted_in_objective(const Simplex *s);
void find_floors(Simplex *s); /* of the refined point; the three above need them */
Errors measure_errors(Simplex *s);
void centre_target(Simplex *s, bool magnify);

/* forgive.c: each centres the target anew, or returns false and changes nothing */
bool forgive_contradiction(Simplex *s, const double *y, double amount); /* y·rhs falls by the amount */
bool forgive_violation(Simplex *s, int32_t position, double sign); /* with its s->rho; 1 is above the upper bound */
/* With its s->column; a sign of 1 is a wish to rise. Unless it is the `only_way`, the gap must hardly change. */
bool forgive_reduced_cost(Simplex *s, int32_t entering, double sign, bool only_way);

/* rays.c */
typedef enum { RAY_PROVES, RAY_IS_ROUNDING, RAY_IS_BLOCKED } RayQuality;
RayQuality examine_dual_ray(Simplex *s); /* the duals of the basic costs in s->rho */
RayQuality examine_primal_ray(Simplex *s, int32_t entering, double sign);

/* removal.c: `successor` is NONE for the variables that will be deleted. False if no basis will be left. */
bool prepare_removal(Simplex *s, const int32_t *successor);

/* crossover.c */
bool settle_free_variables(Simplex *s);

/* run.c */
void take_control(Simplex *s, SimplexControl control);
bool must_halt(Simplex *s);
bool must_give_up(const Simplex *s);
bool may_pivot(Simplex *s);
void load_target(Simplex *s); /* into the working problem, with its values and reduced costs */

#endif
