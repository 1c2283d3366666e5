#include "factor.h"

#define POLL_SECONDS 0.02 /* of predicted work between two polls */

static _Thread_local const Factor *started_here; /* only the thread that began a factorization may poll */
static _Thread_local int last_workspace;         /* which is still in this thread's cache */

bool factor_setup(Factor *self, const Graph *graph)
{
    for (Workspace *each = self->workspaces; each < self->workspaces + self->pool->size; each++)
        TAKE(each->column, &self->memory, self->L.nodes);
    return layout_pattern(self->model, graph, self->L.order, &self->pattern, &self->memory) && parts_setup(self) &&
           top_setup(self);
}

void factor_free(Factor *self)
{
    parts_free(self);
    arena_release(&self->L.memory);
    arena_release(&self->memory);
}

FactorStatus factor_run(Factor *self, const Poll *poll)
{
    self->poll = poll, self->unpolled = 0, started_here = self;
    atomic_store(&self->status, FACTOR_DONE);
    parts_run(self);
    top_run(self);
    started_here = NULL;
    return atomic_load(&self->status);
}

/* There is one for each thread, so one is always free. */
Workspace *workspace_take(Factor *self)
{
    int k = last_workspace % self->pool->size;
    while (atomic_exchange(&self->workspaces[k].taken, true)) k = (k + 1) % self->pool->size;
    return &self->workspaces[last_workspace = k];
}

void workspace_return(Workspace *workspace) { atomic_store(&workspace->taken, false); }

void factor_fail(Factor *self, FactorStatus status)
{
    int present = atomic_load(&self->status);
    while (present < (int)status && !atomic_compare_exchange_weak(&self->status, &present, status)) continue;
}

bool factor_triangle(Factor *self, const Panel *p)
{
    bool done = dense_factor(self->blas, p->value, p->width, panel_stride(p), p->sign, self->model->shift);
    if (!done) factor_fail(self, FACTOR_BAD_PIVOT);
    return done;
}

bool factor_goes_on(Factor *self, double work)
{
    if (atomic_load_explicit(&self->status, memory_order_relaxed) != FACTOR_DONE) return false;
    if (started_here != self || (self->unpolled += work) < POLL_SECONDS) return true;
    self->unpolled = 0;
    bool stops = poll_stops(self->poll);
    started_here = self; /* a signal handler may have solved another model */
    if (stops) factor_fail(self, FACTOR_STOPPED);
    return !stops;
}
