#include "condensed.h"

#include <string.h>

#include "common/portable.h"

/* Work is counted in nonzeros. */
enum {
    PASS_GRAIN = 12000, /* the least work in a pass over B that pays for a thread */
    COLUMN_WORK = 3,    /* of a column in such a pass, when the threads are counted */
    FEW_CHUNKS = 2,     /* the sums of more are added up in a pass of their own */
    COLUMN_BALANCE = 4, /* and when the columns are divided among them */
};

static void cut_border(Condensed *self)
{
    const int64_t total = self->B.start[self->B.columns] - self->model.start[self->B.columns];
    int64_t entries = 0;
    for (int32_t chunk = 1, b = 0; chunk <= self->chunks; self->border_cut[chunk++] = b)
        for (; b < self->model.border_count && (chunk == self->chunks || entries < total * chunk / self->chunks); b++)
            entries += self->B.start[self->border[b] + 1] - self->B.start[self->border[b]];
}

bool condensed_setup(Condensed *self, const Graph *graph, const Plan *plan)
{
    Layout *model = &self->model;
    Factor *factor = &self->factor;
    factor->pool = self->pool, factor->model = model, factor->prices = plan->prices;
    if (!panels_arrange(&factor->L, plan, self->pool->size)) return false;
    if (!layout_build(model, &self->B, self->border, graph->nodes - graph->rows, factor->L.order)) return false;
    int64_t work = self->B.start[model->columns] + COLUMN_WORK * (int64_t)model->columns;
    self->chunks = pool_chunks(self->pool, work, PASS_GRAIN);
    split_columns(model->start, model->columns, COLUMN_BALANCE, self->chunks, self->cut);
    cut_border(self);
    return factor_setup(factor, graph) && substitution_plan(&self->plan, &factor->L, self->pool) &&
           TAKE(self->work, &self->memory, (int64_t)self->chunks * model->nodes) &&
           TAKE(self->residual, &self->memory, (int64_t)model->columns + model->rows);
}

void condensed_free(Condensed *self)
{
    factor_free(&self->factor);
    arena_release(&self->plan.memory);
    arena_release(&self->model.memory);
    arena_release(&self->memory);
}

static double *work_of(const Condensed *self, int chunk) { return self->work + (int64_t)chunk * self->model.nodes; }

static int32_t cut_of(const Condensed *self, int64_t size, int chunk) { return (int32_t)(size * chunk / self->chunks); }

typedef struct {
    Condensed *system;
    Regularisation amount;
} UpdateJob;

CLONED static void update_chunk(void *argument, int chunk)
{
    const UpdateJob *job = argument;
    const Condensed *self = job->system;
    const Layout *model = &self->model;
    const Regularisation amount = job->amount;
    const double *restrict d = self->d, *e = self->e;
    double *restrict weight = model->weight;
    for (int32_t j = self->cut[chunk], end = self->cut[chunk + 1]; j < end; j++)
        weight[j] = 1 / larger(amount.columns, d[j]);
    for (int32_t node = cut_of(self, model->nodes, chunk), end = cut_of(self, model->nodes, chunk + 1); node < end;
         node++) {
        int32_t i = self->factor.L.order[node];
        bool empty = model->term_start[node] == model->term_start[node + 1];
        if (i >= model->rows) model->diagonal[node] = -larger(amount.columns, d[self->border[i - model->rows]]);
        else model->diagonal[node] = (e ? e[i] : 0) + (empty && !e ? amount.empty_rows : amount.rows);
    }
}

void condensed_update(Condensed *self, const double *d, const double *e, Regularisation amount)
{
    self->d = d, self->e = e, self->model.shift = amount.relative;
    pool_run(self->pool, update_chunk, &(UpdateJob){self, amount}, self->chunks);
    for (int32_t b = 0; b < self->model.border_count; b++) self->model.weight[self->border[b]] = 0;
}

typedef struct {
    Condensed *system;
    SplitVector given, solution, image;
    double errors[THREAD_LIMIT];
} PassJob;

/* A loop over the columns from j on that have this many entries. With a constant length it unrolls, and the standard
   form has sorted its columns by length. */
#define BY_LENGTH(loop, ...) \
    for (int32_t j = self->cut[chunk], end = self->cut[chunk + 1]; j < end;) switch (m.start[j + 1] - m.start[j]) { \
        case 1: j = loop(1, j, end, __VA_ARGS__); break; \
        case 2: j = loop(2, j, end, __VA_ARGS__); break; \
        case 3: j = loop(3, j, end, __VA_ARGS__); break; \
        case 4: j = loop(4, j, end, __VA_ARGS__); break; \
        default: j = loop(m.start[j + 1] - m.start[j], j, end, __VA_ARGS__); \
        }

INLINE int32_t spread_run(int32_t length, int32_t j, int32_t end, const Layout *m, const double *restrict f,
                          double *restrict sum)
{
    for (int32_t k = m->start[j]; j < end && m->start[j + 1] == k + length; j++, k += length) {
        double scaled = m->weight[j] * f[j];
        for (int32_t r = 0; r < length; r++) sum[m->node[k + r]] += m->value[k + r] * scaled;
    }
    return j;
}

/* work += B_s W f */
WITH_FMA static void spread_columns(void *argument, int chunk)
{
    const PassJob *job = argument;
    const Condensed *self = job->system;
    const Layout m = self->model;
    double *sum = work_of(self, chunk);
    BY_LENGTH(spread_run, &m, job->given.p, sum)
}

typedef struct {
    const double *restrict q, *restrict f, *restrict d;
    double *restrict p, *restrict image, *restrict sum;
    double error;
} Recovery;

INLINE int32_t recover_run(int32_t length, int32_t j, int32_t end, const Layout *m, bool checked, Recovery *v)
{
    for (int32_t k = m->start[j]; j < end && m->start[j + 1] == k + length; j++, k += length) {
        double priced = 0;
        for (int32_t r = 0; r < length; r++) priced += m->value[k + r] * v->q[m->node[k + r]];
        double weight = m->weight[j], f = v->f[j], solved = v->p[j] = weight * (priced - f);
        if (!checked) continue;
        for (int32_t r = 0; r < length; r++) v->sum[m->node[k + r]] += m->value[k + r] * solved;
        double image = v->image[j] = priced - v->d[j] * solved;
        v->error = larger(v->error, weight > 0 ? fabs(image - f) : 0);
    }
    return j;
}

/* p = W (B_sᵀ q - f), and work += B_s p while the column is at hand. */
WITH_FMA static void recover_columns(void *argument, int chunk)
{
    PassJob *job = argument;
    const Condensed *self = job->system;
    const Layout m = self->model;
    Recovery v = {self->plan.vector, job->given.p, self->d, job->solution.p, job->image.p, work_of(self, chunk), 0};
    if (v.image) BY_LENGTH(recover_run, &m, true, &v)
    else BY_LENGTH(recover_run, &m, false, &v)
    job->errors[chunk] = v.error;
}

static void recover_border(void *argument, int chunk)
{
    PassJob *job = argument;
    const Condensed *self = job->system;
    const double *u = self->plan.vector;
    const int32_t *node_of = self->model.node_of;
    double *sum = work_of(self, chunk), error = job->errors[chunk];
    for (int32_t b = self->border_cut[chunk]; b < self->border_cut[chunk + 1]; b++) {
        int32_t j = self->border[b];
        double solved = job->solution.p[j] = u[node_of[self->B.rows + b]], priced = 0;
        if (!job->image.p) continue;
        for (int32_t k = self->B.start[j]; k < self->B.start[j + 1]; k++) {
            int32_t node = node_of[self->B.row[k]];
            priced += self->B.value[k] * u[node];
            sum[node] += self->B.value[k] * solved;
        }
        job->image.p[j] = priced - self->d[j] * solved;
        error = larger(error, fabs(job->image.p[j] - job->given.p[j]));
    }
    job->errors[chunk] = error;
}

/* Moves every thread's sums for a range of nodes into the first one's. */
CLONED static void add_sums(void *argument, int chunk)
{
    const Condensed *self = ((const PassJob *)argument)->system;
    const int32_t from = cut_of(self, self->model.nodes, chunk), to = cut_of(self, self->model.nodes, chunk + 1);
    double *restrict total = self->work;
    for (int other = 1; other < self->chunks; other++) {
        double *restrict sum = work_of(self, other);
        for (int32_t node = from; node < to; node++) total[node] += sum[node], sum[node] = 0;
    }
}

static void load_nodes(void *argument, int chunk)
{
    const PassJob *job = argument;
    const Condensed *self = job->system;
    const int32_t rows = self->B.rows, *order = self->factor.L.order;
    double *restrict sum = self->work, *restrict vector = self->plan.vector;
    add_sums(argument, chunk);
    for (int32_t node = cut_of(self, self->model.nodes, chunk), end = cut_of(self, self->model.nodes, chunk + 1);
         node < end; node++) {
        int32_t i = order[node];
        vector[node] = sum[node] + (i < rows ? job->given.q[i] : job->given.p[self->border[i - rows]]);
        sum[node] = 0;
    }
}

static void store_rows(void *argument, int chunk)
{
    PassJob *job = argument;
    const Condensed *self = job->system;
    double *first = self->work, *second = self->chunks == FEW_CHUNKS ? work_of(self, 1) : NULL, error = 0, total = 0;
    for (int32_t i = cut_of(self, self->B.rows, chunk), end = cut_of(self, self->B.rows, chunk + 1); i < end; i++) {
        int32_t node = self->model.node_of[i];
        double solved = job->solution.q[i] = self->plan.vector[node], image = solved;
        if (job->image.q) {
            image = first[node] + (self->e ? self->e[i] * solved : 0), first[node] = 0;
            if (second) image += second[node], second[node] = 0;
            error = larger(error, fabs((job->image.q[i] = image) - job->given.q[i]));
        }
        total += image;
    }
    job->errors[chunk] = isfinite(total) ? error : INFINITY;
}

static double worst_error(const PassJob *job)
{
    double worst = 0;
    for (int chunk = 0; chunk < job->system->chunks; chunk++) worst = larger(worst, job->errors[chunk]);
    return worst;
}

void condensed_apply(Condensed *self, SplitVector given, SplitVector solution, SplitVector image, double errors[2])
{
    PassJob job = {self, given, solution, image, {0}};
    ThreadPool *pool = self->pool;
    pool_run(pool, spread_columns, &job, self->chunks);
    pool_run(pool, load_nodes, &job, self->chunks);
    substitution_solve(&self->plan, pool);
    pool_run(pool, recover_columns, &job, self->chunks);
    if (self->model.border_count) pool_run(pool, recover_border, &job, self->chunks);
    errors[0] = worst_error(&job);
    if (image.q && self->chunks > FEW_CHUNKS) pool_run(pool, add_sums, &job, self->chunks);
    pool_run(pool, store_rows, &job, self->chunks);
    errors[1] = worst_error(&job);
    self->substitutions++;
}
