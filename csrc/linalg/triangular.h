/* Forward and backward substitution through the factor's panels.

   CHOLMOD's own solve makes two BLAS calls for each supernode, which dominates when most are tiny, and uses one thread.
   Here subtrees run side by side, and the large panels above them are divided among the threads. */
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

typedef struct {
    Arena memory;
    Strip *strips;
    int parts;
    int32_t part_start[THREAD_LIMIT + 2]; /* the parts' strips, then the top's */
    int32_t nodes, scratch_size;
    int32_t *top_nodes, top_count;
    double *vector;  /* by node; then each part but the first has its own copy of the top's entries */
    double *scratch; /* for each thread */
} Substitution;

bool substitution_plan(Substitution *self, const Panels *L, const ThreadPool *pool);

/* vector ← M⁻¹ vector */
void substitution_solve(Substitution *self, ThreadPool *pool);

#endif
