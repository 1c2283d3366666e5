#include "condensed.h"

#include <string.h>

#include "common/portable.h"

/* Work is counted in nonzeros. */
enum {
    PASS_GRAIN = 12000, /* the least work in a pass over B that pays for a thread */
    COLUMN_WORK = 3,    /* of a column in such a pass, when the threads are counted */
    COLUMN_BALANCE = 4, /* and when the columns are divided among them */
};

bool condensed_setup(Condensed *self, const Graph *graph, const Plan *plan)
{
    Layout *model = &self->model;
    Factor *factor = &self->factor;
    factor->pool = self->pool, factor->model = model, factor->prices = plan->prices;
    if (!panels_arrange(&factor->L, plan, self->pool->size)) return false;
    if (!layout_build(model, &self->B, self->border, graph->nodes - graph->rows, factor->L.order)) return false;
    int64_t work = self->B.start[model->columns] + COLUMN_WORK * (int64_t)model->columns;
    self->chunks = pool_chunks(self->pool, work, PASS_GRAIN);
    split_columns(self->B.start, model->columns, COLUMN_BALANCE, self->chunks, self->cut);
    return factor_setup(factor, graph) && substitution_plan(&self->plan, &factor->L, self->pool) &&
           TAKE(self->work, &self->memory, (int64_t)self->chunks * model->rows) &&
           TAKE(self->residual, &self->memory, (int64_t)model->columns + model->rows);
}

void condensed_free(Condensed *self)
{
    factor_free(&self->factor);
    arena_release(&self->plan.memory);
    arena_release(&self->model.memory);
    arena_release(&self->memory);
}

static double *work_of(const Condensed *self, int chunk) { return self->work + (int64_t)chunk * self->B.rows; }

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
    for (int32_t b = 0; b < self->model.border_count; b++) self->model.weight[self->border[b]] = -0.0;
}

typedef struct {
    Condensed *system;
    SplitVector given, solution, image;
    double errors[THREAD_LIMIT];
} PassJob;

/* The passes keep B's own order of rows, in which a model's columns tend to have neighbouring entries. Only the vector
   of the substitution is in the factor's order.

   This is a loop over the columns from j on that have this many entries. With a constant length it unrolls, and the
   standard form has sorted its columns by length. */
#define BY_LENGTH(loop, ...) \
    for (int32_t j = self->cut[chunk], end = self->cut[chunk + 1]; j < end;) switch (B.start[j + 1] - B.start[j]) { \
        case 1: j = loop(1, j, end, __VA_ARGS__); break; \
        case 2: j = loop(2, j, end, __VA_ARGS__); break; \
        case 3: j = loop(3, j, end, __VA_ARGS__); break; \
        case 4: j = loop(4, j, end, __VA_ARGS__); break; \
        default: j = loop(B.start[j + 1] - B.start[j], j, end, __VA_ARGS__); \
        }

INLINE int32_t spread_run(int32_t length, int32_t j, int32_t end, const Sparse *B, const double *restrict weight,
                          const double *restrict f, double *restrict sum)
{
    for (int32_t k = B->start[j]; j < end && B->start[j + 1] == k + length; j++, k += length) {
        double scaled = weight[j] * f[j];
        for (int32_t r = 0; r < length; r++) sum[B->row[k + r]] += B->value[k + r] * scaled;
    }
    return j;
}

/* work += B_s W f */
WITH_FMA static void spread_columns(void *argument, int chunk)
{
    const PassJob *job = argument;
    const Condensed *self = job->system;
    const Sparse B = self->B;
    double *sum = work_of(self, chunk);
    BY_LENGTH(spread_run, &B, self->model.weight, job->given.p, sum)
}

typedef struct {
    const double *restrict q, *restrict f, *restrict d, *restrict weight;
    double *restrict p, *restrict image, *restrict sum;
    double error;
} Recovery;

INLINE int32_t recover_run(int32_t length, int32_t j, int32_t end, const Sparse *B, bool checked, Recovery *v)
{
    for (int32_t k = B->start[j]; j < end && B->start[j + 1] == k + length; j++, k += length) {
        double priced = 0, weight = v->weight[j], f = v->f[j];
        for (int32_t r = 0; r < length; r++) priced += B->value[k + r] * v->q[B->row[k + r]];
        double solved = v->p[j] = signbit(weight) ? v->p[j] : weight * (priced - f);
        if (!checked) continue;
        for (int32_t r = 0; r < length; r++) v->sum[B->row[k + r]] += B->value[k + r] * solved;
        double image = v->image[j] = priced - v->d[j] * solved;
        v->error = larger(v->error, fabs(image - f));
    }
    return j;
}

/* p = W (B_sᵀ q - f) outside the border, and work += B p while the column is at hand. */
WITH_FMA static void recover_columns(void *argument, int chunk)
{
    PassJob *job = argument;
    const Condensed *self = job->system;
    const Sparse B = self->B;
    Recovery v = {job->solution.q, job->given.p,         self->d, self->model.weight, job->solution.p,
                  job->image.p,    work_of(self, chunk), 0};
    if (v.image) BY_LENGTH(recover_run, &B, true, &v)
    else BY_LENGTH(recover_run, &B, false, &v)
    job->errors[chunk] = v.error;
}

/* The sum of every thread's work in row i, which is left zero. */
INLINE double take_sum(double *restrict work, int64_t rows, int chunks, int32_t i)
{
    double sum = 0;
    for (int chunk = 0; chunk < chunks; chunk++) sum += work[chunk * rows + i], work[chunk * rows + i] = 0;
    return sum;
}

/* q ← g + work, which is the right side of the condensed system. */
static void add_sides(void *argument, int chunk)
{
    const PassJob *job = argument;
    const Condensed *self = job->system;
    const int32_t rows = self->B.rows;
    const int chunks = self->chunks;
    for (int32_t i = cut_of(self, rows, chunk), end = cut_of(self, rows, chunk + 1); i < end; i++)
        job->solution.q[i] = job->given.q[i] + take_sum(self->work, rows, chunks, i);
}

static void load_nodes(void *argument, int chunk)
{
    const PassJob *job = argument;
    const Condensed *self = job->system;
    const int32_t rows = self->B.rows, nodes = self->model.nodes, *order = self->factor.L.order;
    const double *restrict side = job->solution.q;
    double *restrict vector = self->plan.vector;
    for (int32_t node = cut_of(self, nodes, chunk), end = cut_of(self, nodes, chunk + 1); node < end; node++) {
        int32_t i = order[node];
        vector[node] = i < rows ? side[i] : job->given.p[self->border[i - rows]];
    }
}

static void store_nodes(void *argument, int chunk)
{
    PassJob *job = argument;
    const Condensed *self = job->system;
    const int32_t rows = self->B.rows, nodes = self->model.nodes, *node_of = self->model.node_of;
    const double *restrict vector = self->plan.vector;
    double total = 0;
    for (int32_t i = cut_of(self, nodes, chunk), end = cut_of(self, nodes, chunk + 1); i < end; i++)
        total += *(i < rows ? job->solution.q + i : job->solution.p + self->border[i - rows]) = vector[node_of[i]];
    job->errors[chunk] = isfinite(total) ? 0 : INFINITY;
}

static void check_rows(void *argument, int chunk)
{
    PassJob *job = argument;
    const Condensed *self = job->system;
    const int32_t rows = self->B.rows;
    const int chunks = self->chunks;
    double error = 0, total = 0;
    for (int32_t i = cut_of(self, rows, chunk), end = cut_of(self, rows, chunk + 1); i < end; i++) {
        double image = take_sum(self->work, rows, chunks, i) + (self->e ? self->e[i] * job->solution.q[i] : 0);
        error = larger(error, fabs((job->image.q[i] = image) - job->given.q[i]));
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
    pool_run(pool, add_sides, &job, self->chunks);
    pool_run(pool, load_nodes, &job, self->chunks);
    substitution_solve(&self->plan, pool);
    pool_run(pool, store_nodes, &job, self->chunks);
    errors[1] = worst_error(&job);
    pool_run(pool, recover_columns, &job, self->chunks);
    errors[0] = worst_error(&job);
    if (image.q) pool_run(pool, check_rows, &job, self->chunks), errors[1] = larger(errors[1], worst_error(&job));
    self->substitutions++;
}
