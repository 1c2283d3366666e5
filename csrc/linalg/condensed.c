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
    int64_t work = model->start[model->columns] + COLUMN_WORK * (int64_t)model->columns;
    self->chunks = pool_chunks(self->pool, work, PASS_GRAIN);
    split_columns(model->start, model->columns, COLUMN_BALANCE, self->chunks, self->cut);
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

typedef struct {
    Condensed *system;
    double least;
} WeightJob;

CLONED static void invert_chunk(void *argument, int chunk)
{
    const WeightJob *job = argument;
    const double *restrict d = job->system->d, least = job->least;
    double *restrict weight = job->system->model.weight;
    for (int32_t j = job->system->cut[chunk], end = job->system->cut[chunk + 1]; j < end; j++)
        weight[j] = 1 / larger(least, d[j]);
}

void condensed_update(Condensed *self, const double *d, const double *e, Regularisation amount)
{
    Layout *model = &self->model;
    self->d = d, self->e = e, model->shift = amount.relative;
    pool_run(self->pool, invert_chunk, &(WeightJob){self, amount.columns}, self->chunks);
    for (int32_t i = 0; i < model->rows; i++) {
        int32_t node = model->node_of[i];
        bool empty = model->term_start[node] == model->term_start[node + 1];
        model->diagonal[node] = (e ? e[i] : 0) + (empty && !e ? amount.empty_rows : amount.rows);
    }
    for (int32_t k = 0; k < model->border_count; k++) {
        model->weight[self->border[k]] = 0;
        model->diagonal[model->node_of[model->rows + k]] = -larger(amount.columns, d[self->border[k]]);
    }
}

typedef struct {
    Condensed *system;
    SplitVector given, solution, image;
    double errors[THREAD_LIMIT];
} PassJob;

/* work += B_s W f */
static void spread_columns(void *argument, int chunk)
{
    const PassJob *job = argument;
    const Layout m = job->system->model;
    const double *restrict f = job->given.p;
    double *restrict sum = work_of(job->system, chunk);
    for (int32_t j = job->system->cut[chunk], end = job->system->cut[chunk + 1], k = m.start[j]; j < end; j++) {
        double scaled = m.weight[j] * f[j];
        for (int32_t stop = m.start[j + 1]; k < stop; k++) sum[m.node[k]] += m.value[k] * scaled;
    }
}

/* p = W (B_sᵀ q - f), and work += B_s p while the column is at hand. */
static void recover_columns(void *argument, int chunk)
{
    PassJob *job = argument;
    const Layout m = job->system->model;
    const double *restrict q = job->system->plan.vector, *restrict f = job->given.p, *restrict d = job->system->d;
    double *restrict p = job->solution.p, *restrict image = job->image.p, *restrict sum = work_of(job->system, chunk);
    double error = 0;
    for (int32_t j = job->system->cut[chunk], end = job->system->cut[chunk + 1]; j < end; j++) {
        const int32_t from = m.start[j], to = m.start[j + 1];
        double priced = 0;
        for (int32_t k = from; k < to; k++) priced += m.value[k] * q[m.node[k]];
        double solved = p[j] = m.weight[j] * (priced - f[j]);
        for (int32_t k = from; k < to; k++) sum[m.node[k]] += m.value[k] * solved;
        image[j] = priced - d[j] * solved;
        error = larger(error, m.weight[j] > 0 ? fabs(image[j] - f[j]) : 0);
    }
    job->errors[chunk] = error;
}

static double recover_border(PassJob *job)
{
    const Condensed *self = job->system;
    const double *u = self->plan.vector;
    const int32_t *node_of = self->model.node_of;
    double error = 0;
    for (int32_t b = 0; b < self->model.border_count; b++) {
        int32_t j = self->border[b];
        double solved = job->solution.p[j] = u[node_of[self->B.rows + b]], priced = 0;
        for (int32_t k = self->B.start[j]; k < self->B.start[j + 1]; k++) {
            int32_t node = node_of[self->B.row[k]];
            priced += self->B.value[k] * u[node];
            self->work[node] += self->B.value[k] * solved;
        }
        job->image.p[j] = priced - self->d[j] * solved;
        error = larger(error, fabs(job->image.p[j] - job->given.p[j]));
    }
    return error;
}

/* The sum of the threads' entries for a node, which are left zero. */
INLINE double collect(const Condensed *self, int32_t node)
{
    double sum = 0;
    for (int chunk = 0; chunk < self->chunks; chunk++) {
        sum += work_of(self, chunk)[node];
        work_of(self, chunk)[node] = 0;
    }
    return sum;
}

static int32_t row_cut(const Condensed *self, int chunk)
{
    return (int32_t)((int64_t)self->B.rows * chunk / self->chunks);
}

static void load_rows(void *argument, int chunk)
{
    const PassJob *job = argument;
    const Condensed *self = job->system;
    for (int32_t i = row_cut(self, chunk), end = row_cut(self, chunk + 1); i < end; i++) {
        int32_t node = self->model.node_of[i];
        self->plan.vector[node] = job->given.q[i] + collect(self, node);
    }
}

static void store_rows(void *argument, int chunk)
{
    PassJob *job = argument;
    const Condensed *self = job->system;
    double error = 0, total = 0;
    for (int32_t i = row_cut(self, chunk), end = row_cut(self, chunk + 1); i < end; i++) {
        int32_t node = self->model.node_of[i];
        double solved = job->solution.q[i] = self->plan.vector[node];
        total += job->image.q[i] = collect(self, node) + (self->e ? self->e[i] * solved : 0);
        error = larger(error, fabs(job->image.q[i] - job->given.q[i]));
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
    pool_run(pool, load_rows, &job, self->chunks);
    for (int32_t b = 0; b < self->model.border_count; b++)
        self->plan.vector[self->model.node_of[self->B.rows + b]] = given.p[self->border[b]];
    substitution_solve(&self->plan, pool);
    pool_run(pool, recover_columns, &job, self->chunks);
    errors[0] = larger(worst_error(&job), recover_border(&job));
    pool_run(pool, store_rows, &job, self->chunks);
    errors[1] = worst_error(&job);
    self->substitutions++;
}
