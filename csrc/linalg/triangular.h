/* Forward and backward substitution through the factor's panels.

   CHOLMOD's own solve makes two BLAS calls for each supernode, which dominates when most are tiny, and uses one thread.
   Here subtrees run side by side, in tiers, and the large panels above them are divided among the threads. */
#ifndef LONGSTEP_TRIANGULAR_H
#define LONGSTEP_TRIANGULAR_H

#include "common/thread_pool.h"
#include "panels.h"

/* Some consecutive columns of a panel. */
typedef struct {
    const double *value; /* the first diagonal entry */
    const int32_t *row;  /* the `height` rows below the triangle, as places in the vector */
    int32_t first, height, stride;
    int16_t width, sign;
} Strip;

enum { TIER_LIMIT = 4 };

/* Subtrees that threads take side by side. The next tier is cut from the strips above them. */
typedef struct {
    int parts;
    int32_t part_start[THREAD_LIMIT + 1];
    int32_t *above, above_count; /* the nodes of all later strips */
} Tier;

typedef struct {
    Arena memory;
    Strip *strips; /* tier by tier, and then the top's */
    int32_t nodes, strip_count, top_start, scratch_size;
    int tier_count;
    Tier tiers[TIER_LIMIT];
    double *vector;  /* by node; then each part of a tier but the first has its own copy of the entries above */
    double *scratch; /* for each thread */
} Substitution;

bool substitution_plan(Substitution *self, const Panels *L, const ThreadPool *pool);

/* vector ← M⁻¹ vector */
void substitution_solve(Substitution *self, ThreadPool *pool);

#endif
