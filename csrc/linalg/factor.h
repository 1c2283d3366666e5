/* The numerical factorization M = L S Lᵀ, in two stages.

   CHOLMOD's supernodal Cholesky factors the parts, each on one thread (parts.c). The separators above them, which no
   one thread should own, are the top: there the threads share the updates and solves of each panel (top.c). */
#ifndef LONGSTEP_FACTOR_H
#define LONGSTEP_FACTOR_H

#include <stdatomic.h>

#include "cholmod_abi.h"
#include "common/poll.h"
#include "common/thread_pool.h"
#include "dense.h"
#include "layout.h"
#include "panels.h"

typedef enum {
    FACTOR_DONE,
    FACTOR_BAD_PIVOT,
    FACTOR_NO_MEMORY,
    FACTOR_TOO_LARGE, /* for CHOLMOD's integers */
    FACTOR_REJECTED,  /* by CHOLMOD, for any other reason */
    FACTOR_STOPPED,
} FactorStatus;

/* What a task needs while it runs. No result depends on which one it gets. */
typedef struct {
    _Alignas(16) atomic_bool taken;
    double *column; /* by node; zero between uses */
    int32_t *place; /* by node of the top: its row in a panel */
    int32_t *places;
    double *buffer, *matrix_values;
    CholmodCommon *common;
} Workspace;

typedef struct CholmodPart CholmodPart;
typedef struct Top Top;

typedef struct {
    const CholmodLibrary *library;
    const Blas *blas;
    ThreadPool *pool;
    const Layout *model;
    Prices prices;
    Arena memory;
    Panels L;
    LowerPattern pattern;
    CholmodPart *parts;
    Top *top;
    Workspace workspaces[THREAD_LIMIT];
    atomic_int status; /* the first failure, which ends every task */
    const Poll *poll;
    double unpolled; /* predicted seconds of the calling thread's work */
} Factor;

/* The caller has set the first five fields and arranged L. False if memory is short. */
bool factor_setup(Factor *self, const Graph *graph);
void factor_free(Factor *self);
FactorStatus factor_run(Factor *self, const Poll *poll);

/* Makes our calls of this CHOLMOD use the kernels of dense.h. If it fails, plans for this library must have no parts.
 */
bool cholmod_adopt(const CholmodLibrary *library);

/* Between the files of the factorization. */
bool parts_setup(Factor *self);
void parts_run(Factor *self);
void parts_free(Factor *self);
bool top_setup(Factor *self);
void top_run(Factor *self);
Workspace *workspace_take(Factor *self);
void workspace_return(Workspace *workspace);
void factor_fail(Factor *self, FactorStatus status);

/* Factors a panel's triangle, once it has all its updates. */
bool factor_triangle(Factor *self, const Panel *panel);

/* Whether a task should go on to do this much work, in predicted seconds. */
bool factor_goes_on(Factor *self, double work);

#endif
