/* The revised simplex method for  min c·x  subject to  row_lower ≤ A x ≤ row_upper,  col_lower ≤ x ≤ col_upper.
 *
 * Row i gets a logical variable equal to its activity, so the constraints are [A, −I] v = 0 with bounds on v, and the
 * reduced cost of a logical is its row's dual. Variables are the columns and then the rows. Everything that crosses
 * this interface is in the caller's units, and no decision reads a clock. A function that returns a bool, tightening
 * aside, returns false if memory is short. */
#ifndef LONGSTEP_SIMPLEX_H
#define LONGSTEP_SIMPLEX_H

#include <stdbool.h>
#include <stdint.h>

#include "common/sparse.h"

enum { AT_LOWER, BASIC, AT_UPPER, FREE }; /* a free variable is nonbasic and between its bounds */

typedef enum {
    SIMPLEX_OPTIMAL,
    SIMPLEX_INFEASIBLE,
    SIMPLEX_UNBOUNDED,
    SIMPLEX_STOPPED, /* by the poll */
    SIMPLEX_LIMIT,
    SIMPLEX_FAILED,
    SIMPLEX_OUT_OF_MEMORY,
    SIMPLEX_UNFINISHED, /* no run has ended yet; also a crossover that ran to its end */
} SimplexOutcome;

typedef enum { DUAL_PHASE_1, DUAL_PHASE_2, PRIMAL_PHASE_1, PRIMAL_PHASE_2, DUAL_PUSHES, PRIMAL_PUSHES } SimplexPhase;

typedef enum { METHOD_AUTO, METHOD_DUAL, METHOD_PRIMAL } SimplexMethod;

/* The objective and the sums of infeasibilities are those of the phase's own, scaled and perturbed, problem. */
typedef struct {
    SimplexPhase phase;
    int64_t pivots;
    double objective, primal_infeasibility, dual_infeasibility;
    int32_t infeasible; /* the variables that the method has yet to put right: by value if dual, else by reduced cost */
} SimplexProgress;

typedef struct {
    bool (*should_stop)(void *context, const SimplexProgress *progress); /* may be NULL */
    void *context;
    int64_t pivot_limit, work_limit; /* on the totals */
    SimplexMethod method;
} SimplexControl;

typedef struct Simplex Simplex;

/* Copies the model; `lower` and `upper` are by variable and do not cross. NULL if memory is short. */
Simplex *simplex_new(const Sparse *A, const double *cost, const double *lower, const double *upper, double tolerance);
void simplex_free(Simplex *s);

/* New costs and bounds. The basis, its factor and its weights stay. */
void simplex_change(Simplex *s, const double *cost, const double *lower, const double *upper);

/* The engine for a changed matrix, with as much of the old one's basis, factor and weights as still holds. The origins
 * are the old indices of the columns and rows, which rise, and then −1 for each new one. It frees the old engine unless
 * it returns NULL, for lack of memory; then nothing else may be done with that one. */
Simplex *simplex_reshape(Simplex *old, const Sparse *A, const int32_t *column_origin, const int32_t *row_origin,
                         const double *cost, const double *lower, const double *upper);

/* Any statuses will do: a wrong count, dependent columns and absent bounds are repaired. */
bool simplex_set_basis(Simplex *s, const int8_t *status);
bool simplex_basis(Simplex *s, int8_t *status);

/* From values and duals by variable, which need be neither feasible nor optimal, to a basis near them. `weight` may be
 * NULL; above 1 it marks a variable as inside its bounds. Even a crossover that is stopped leaves a basis. */
SimplexOutcome simplex_cross_over(Simplex *s, const double *value, const double *dual, const double *weight,
                                  SimplexControl control);

/* After a stop or a limit, another call goes on. */
SimplexOutcome simplex_run(Simplex *s, SimplexControl control);

/* After a claim was refused or a run failed, make the next run more careful. False if nothing is left to try. */
bool simplex_tighten(Simplex *s);

/* By variable, for the present basis. Nonbasic values equal their bound and basic duals are zero. With `low`, a
 * column's value and a row's dual are double-double numbers. */
bool simplex_solution(Simplex *s, double *value, double *dual, double *low);

/* By variable. After SIMPLEX_INFEASIBLE the rows hold Farkas multipliers, and after SIMPLEX_UNBOUNDED the columns hold
 * an improving direction. */
void simplex_ray(const Simplex *s, double *ray);

/* For an optimal basis: by variable, the two ends of the interval in which each number keeps the basis optimal. */
SimplexOutcome simplex_ranging(Simplex *s, double *cost, double *lower, double *upper, SimplexControl control);

/* An optimum is exact for costs changed by this part of their terms: 1e-12, or 2e-10 if only unstable pivots
 * could do better. */
double simplex_exactness(const Simplex *s);

int64_t simplex_pivots(const Simplex *s);
int64_t simplex_factorizations(const Simplex *s);
int64_t simplex_work(const Simplex *s); /* about one unit for each entry of a matrix or vector that was touched */

#endif
