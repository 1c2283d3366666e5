/* Generalised conjugate residuals, with the factor as the preconditioner. Corrections are added to p itself:
   recomputing p from q would multiply the rounding error of Bᵀq by W. The norm weighs f and g by their tolerances.

   Each correction is made orthogonal to the last ones, as many as there is room for. */
#include "common/portable.h"
#include "condensed.h"

#define SLOW_FRACTION 0.9 /* a round that leaves more than this of the residual has gained little */
#define BREAKDOWN 1e-20 /* an image that orthogonalisation shrinks to this fraction of its square is rounding error */
#define KRYLOV_GRAIN 8000 /* the fewest entries of a vector that pay for a thread */

typedef enum {
    DOT,      /* image · other_image */
    SUBTRACT, /* search -= factor other_search, and image -= factor other_image */
    STEP,     /* solution += factor search, and residual -= factor image; gives its square and its largest entry */
} VectorTask;

/* Vectors are [p; q], but for the solution, which is split. */
typedef struct {
    Condensed *system;
    double weights[2];
    int chunks;
    VectorTask task;
    double factor, *search, *image;
    const double *other_search, *other_image;
    SplitVector solution;
    double results[THREAD_LIMIT][2];
} Krylov;

INLINE double dot(const double *a, const double *b, int64_t k, int64_t end)
{
    Quad sums = {0};
    for (; k + 4 <= end; k += 4) sums += QUAD(a + k) * QUAD(b + k);
    double sum = QUAD_SUM(sums);
    for (; k < end; k++) sum += a[k] * b[k];
    return sum;
}

INLINE void add_multiple(double *restrict to, double factor, const double *restrict from, int64_t count)
{
    for (int64_t k = 0; k < count; k++) to[k] += factor * from[k];
}

INLINE double largest(const double *a, int64_t k, int64_t end)
{
    double lanes[4] = {0};
    for (; k + 4 <= end; k += 4)
        for (int lane = 0; lane < 4; lane++) lanes[lane] = larger(lanes[lane], fabs(a[k + lane]));
    for (; k < end; k++) lanes[0] = larger(lanes[0], fabs(a[k]));
    return larger(larger(lanes[0], lanes[1]), larger(lanes[2], lanes[3]));
}

CLONED static void run_chunk(void *argument, int chunk)
{
    Krylov *job = argument;
    double *residual = job->system->residual, *results = job->results[chunk];
    results[0] = results[1] = 0;
    for (int half = 0; half < 2; half++) {
        int64_t size = half ? job->system->B.rows : job->system->B.columns, offset = half ? job->system->B.columns : 0;
        int64_t skip = size * chunk / job->chunks, from = offset + skip, to = offset + size * (chunk + 1) / job->chunks;
        double weight = job->weights[half];
        if (job->task == DOT) {
            results[0] += weight * weight * dot(job->image, job->other_image, from, to);
        } else if (job->task == SUBTRACT) {
            add_multiple(job->search + from, -job->factor, job->other_search + from, to - from);
            add_multiple(job->image + from, -job->factor, job->other_image + from, to - from);
        } else {
            add_multiple((half ? job->solution.q : job->solution.p) + skip, job->factor, job->search + from, to - from);
            add_multiple(residual + from, -job->factor, job->image + from, to - from);
            results[0] += weight * weight * dot(residual, residual, from, to);
            results[1] = larger(results[1], weight * largest(residual, from, to));
        }
    }
}

/* Returns the sum of the first results, and leaves the largest second one in results[0][1]. */
static double run(Krylov *job, VectorTask task, double factor, const double *other_search, const double *other_image)
{
    job->task = task, job->factor = factor, job->other_search = other_search, job->other_image = other_image;
    pool_run(job->system->pool, run_chunk, job, job->chunks);
    double sum = 0;
    for (int chunk = 0; chunk < job->chunks; chunk++) {
        sum += job->results[chunk][0];
        job->results[0][1] = larger(job->results[0][1], job->results[chunk][1]);
    }
    return sum;
}

double condensed_solve(Condensed *self, SplitVector given, SplitVector solution, const double tolerances[2],
                       int patience)
{
    const int64_t columns = self->B.columns, size = columns + self->B.rows;
    const SplitVector residual = {self->residual, self->residual + columns};
    double errors[2], squares[KRYLOV_LIMIT], previous = INFINITY;
    if (tolerances[0] == INFINITY && tolerances[1] == INFINITY) {
        condensed_apply(self, given, solution, (SplitVector){NULL, NULL}, errors);
        return errors[1];
    }
    condensed_apply(self, given, solution, residual, errors);
    double excess = larger(errors[0] / tolerances[0], errors[1] / tolerances[1]);
    if (excess <= 1 || excess == INFINITY) return excess;
    for (int64_t j = 0; j < columns; j++) residual.p[j] = given.p[j] - residual.p[j];
    for (int32_t i = 0; i < self->B.rows; i++) residual.q[i] = given.q[i] - residual.q[i];

    Krylov job = {.system = self,
                  .weights = {1 / tolerances[0], 1 / tolerances[1]},
                  .solution = solution,
                  .chunks = pool_chunks(self->pool, size, KRYLOV_GRAIN)};
    Arena scratch = {0};
    double *searches[KRYLOV_LIMIT], *images[KRYLOV_LIMIT];
    for (int round = 0, slow = 0; round < KRYLOV_LIMIT && excess > 1 && slow < patience; round++) {
        const int slot = round % self->kept_rounds,
                  oldest = round < self->kept_rounds ? 0 : round + 1 - self->kept_rounds;
        if (round == slot) {
            if (!(searches[slot] = arena_resize(&scratch, NULL, 2 * size, sizeof(double)))) break;
            images[slot] = searches[slot] + size;
        }
        job.search = searches[slot], job.image = images[slot];
        condensed_apply(self, residual, (SplitVector){job.search, job.search + columns},
                        (SplitVector){job.image, job.image + columns}, errors);
        double before = round ? run(&job, DOT, 0, NULL, job.image) : 0;
        for (int earlier = oldest; earlier < round; earlier++) {
            int k = earlier % self->kept_rounds;
            run(&job, SUBTRACT, run(&job, DOT, 0, NULL, images[k]) / squares[k], searches[k], images[k]);
        }
        squares[slot] = run(&job, DOT, 0, NULL, job.image);
        double length = run(&job, DOT, 0, NULL, self->residual) / squares[slot];
        if (!isfinite(length) || squares[slot] < BREAKDOWN * before) break;
        double norm = sqrt(run(&job, STEP, length, NULL, NULL));
        excess = job.results[0][1];
        slow = norm > SLOW_FRACTION * previous ? slow + 1 : 0;
        previous = norm;
    }
    return arena_release(&scratch) ? excess : -1;
}
