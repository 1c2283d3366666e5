#include "residuals.h"

#include <string.h>

#include "common/portable.h"

typedef struct {
    const StandardForm *form;
    const PointView *point;
    const ResidualVectors *out;
    ResidualTotals parts[THREAD_LIMIT];
} ResidualJob;

static void measure_columns(void *argument, int chunk)
{
    ResidualJob *job = argument;
    const StandardForm f = *job->form;
    const PointView p = *job->point;
    double *restrict primal = job->out->primal + (size_t)chunk * f.rows;
    double *restrict upper = job->out->upper, *restrict dual = job->out->dual;
    ResidualTotals t = {0};
    memset(primal, 0, f.rows * sizeof *primal);
    for (int32_t j = f.cut[chunk]; j < f.cut[chunk + 1]; j++) {
        double x = p.x[j], priced = 0;
        for (int32_t k = f.start[j]; k < f.start[j + 1]; k++) {
            priced += f.value[k] * p.y[f.row[k]];
            primal[f.row[k]] -= f.value[k] * x;
        }
        double residual = f.c[j] * p.tau - priced;
        if (j < f.bounded) {
            residual -= p.z_lower[j];
            t.dual_objective += f.lower[j] * p.z_lower[j];
        }
        if (j < f.boxed) {
            double bound = f.upper[j] * p.tau;
            residual += p.z_upper[j];
            upper[j] = bound - x - p.upper_slack[j];
            t.dual_objective -= f.upper[j] * p.z_upper[j];
            t.upper_norm = larger(t.upper_norm, fabs(upper[j]) / (p.tau + fabs(bound)));
            t.primal_effect -= upper[j] * p.z_upper[j];
        }
        dual[j] = residual;
        t.primal_objective += f.c[j] * x;
        t.dual_effect += residual * x;
        t.dual_norm = larger(t.dual_norm, fabs(residual));
        t.x_norm = larger(t.x_norm, fabs(x));
    }
    job->parts[chunk] = t;
}

/* Sums the threads' copies of the primal residual, and adds the rows' terms to the chunk's totals. */
static void measure_rows(void *argument, int chunk)
{
    ResidualJob *job = argument;
    const size_t rows = job->form->rows, chunks = job->form->chunks;
    const double *b = job->form->b, *y = job->point->y, tau = job->point->tau;
    double *restrict primal = job->out->primal;
    ResidualTotals t = job->parts[chunk];
    for (size_t i = rows * chunk / chunks, end = rows * (chunk + 1) / chunks; i < end; i++) {
        double residual = primal[i];
        for (size_t copy = 1; copy < chunks; copy++) residual += primal[copy * rows + i];
        primal[i] = residual += b[i] * tau;
        t.dual_objective += b[i] * y[i];
        t.primal_effect += residual * y[i];
        t.primal_norm = larger(t.primal_norm, fabs(residual));
        t.y_norm = larger(t.y_norm, fabs(y[i]));
    }
    job->parts[chunk] = t;
}

ResidualTotals measure_point(const StandardForm *form, const PointView *point, const ResidualVectors *out,
                             ThreadPool *pool)
{
    ResidualJob job = {.form = form, .point = point, .out = out};
    pool_run(pool, measure_columns, &job, form->chunks);
    pool_run(pool, measure_rows, &job, form->chunks);
    ResidualTotals t = job.parts[0];
    for (const ResidualTotals *part = job.parts + 1; part < job.parts + form->chunks; part++) {
        t.primal_objective += part->primal_objective;
        t.dual_objective += part->dual_objective;
        t.primal_effect += part->primal_effect;
        t.dual_effect += part->dual_effect;
        t.primal_norm = larger(t.primal_norm, part->primal_norm);
        t.upper_norm = larger(t.upper_norm, part->upper_norm);
        t.dual_norm = larger(t.dual_norm, part->dual_norm);
        t.x_norm = larger(t.x_norm, part->x_norm);
        t.y_norm = larger(t.y_norm, part->y_norm);
    }
    return t;
}
