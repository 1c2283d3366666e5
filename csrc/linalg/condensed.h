/* Solves the quasi-definite system

       [ -D  Bᵀ ] [ p ]   [ f ]
       [  B  E  ] [ q ] = [ g ]        D, E ≥ 0 and diagonal,

   by eliminating the columns outside the border and factoring the condensed matrix of layout.h. The factor is that of a
   regularised system; `condensed_solve` refines against the one above. */
#ifndef LONGSTEP_CONDENSED_H
#define LONGSTEP_CONDENSED_H

#include "factor.h"
#include "triangular.h"

enum { KRYLOV_LIMIT = 30 }; /* the most rounds of refinement in a solve */

typedef struct {
    double relative;   /* the fraction by which each diagonal entry of the condensed matrix grows */
    double rows;       /* added to E */
    double empty_rows; /* added instead where a row has no eliminated column, and so no pivot of its own */
    double columns;    /* the least entry of D */
} Regularisation;

typedef struct {
    Sparse B;
    const int32_t *border;
    ThreadPool *pool;
    Layout model;
    Factor factor;
    Arena memory;
    Substitution plan;
    const double *d, *e; /* e may be NULL for zero */
    int chunks;
    int32_t cut[THREAD_LIMIT + 1]; /* the columns of each chunk */
    double *work;                  /* a vector by row for each thread, zero between calls */
    double *residual;
    int kept_rounds; /* of refinement, each of which takes two such vectors while it lasts; from 1 to KRYLOV_LIMIT */
    int64_t substitutions;
} Condensed;

typedef struct {
    double *p, *q;
} SplitVector;

/* The caller has set B, border, pool, kept_rounds and the factor's libraries. False if memory is short. */
bool condensed_setup(Condensed *self, const Graph *graph, const Plan *plan);
void condensed_free(Condensed *self);

/* Takes new diagonals, which must outlive the solves. `factor_run` follows. */
void condensed_update(Condensed *self, const double *d, const double *e, Regularisation amount);

/* One substitution: `solution` for the right side `given`, and its `image` under the unregularised matrix.
   Without an image (NULL) that pass is left out, and the errors are 0 if the solution is finite. Otherwise
   `errors` gets the largest entries of given - image, for f and for g. */
void condensed_apply(Condensed *self, SplitVector given, SplitVector solution, SplitVector image, double errors[2]);

/* Refines until the errors are within `tolerances`, or until `patience` rounds in a row have gained little.
   Returns the larger of errors / tolerances, or -1 if memory is short. */
double condensed_solve(Condensed *self, SplitVector given, SplitVector solution, const double tolerances[2],
                       int patience);

#endif
