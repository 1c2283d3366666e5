/* Units for a matrix whose own are far apart, such as bytes beside gigabytes.
 *
 * The exponents r and c minimise Σ w_ij (log₂|a_ij| + r_i + c_j)², by conjugate gradients (Curtis and Reid). The
 * balanced matrix is then the same in whatever units it came. Entries that stay far from 1 get a small weight w, so
 * that a few outliers have little say. A matrix in sensible units keeps them, since they also suit its bounds. */
#ifndef LONGSTEP_BALANCE_H
#define LONGSTEP_BALANCE_H

#include <stdbool.h>
#include <string.h>

#include "common/arena.h"
#include "common/portable.h"
#include "common/sparse.h"

/* Tuned on the public models, as they are and in other units. All but the counts are in binary digits. */
#define SENSIBLE_SPREAD 24 /* units are kept if the entries span no more than this */
#define SENSIBLE_MISFIT 4 /* they are also kept if equilibration leaves the average entry this near to 1 */
#define LEAST_GAIN_IN_FIT 2 /* new units must bring the average entry this much nearer to 1 */
#define OUTLIER 4          /* an entry farther than this from 1 loses weight in proportion */
#define BALANCED 0.05      /* conjugate gradients end when no line's mean is farther than this from 1 */
#define MOST_BALANCING_STEPS 50
#define WEIGHTINGS 3

/* log₂|value| to within 0.09. It is exact at powers of two, and the same on every machine. */
INLINE double rough_log2(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (double)(int64_t)(bits << 1 >> 1) * 0x1p-52 - 1023;
}

/* Vectors are by line: the columns, then the rows. */
typedef struct {
    const Sparse *A;
    float *weight; /* by entry */
    double *exponent, *residual, *direction, *image, *diagonal;
} Balance;

#define EACH_ENTRY_OF(A, k, j, i) \
    for (int32_t j = 0; j < (A)->columns; j++) \
        for (int32_t k = (A)->start[j], i; k < (A)->start[j + 1] && (i = (A)->columns + (A)->row[k], true); k++)

/* A column with one entry fits in any units, so it does not count. */
static double mean_misfit(const Sparse *A, const double *exponent)
{
    double sum = 0, count = 0;
    EACH_ENTRY_OF(A, k, j, i)
    {
        if (A->start[j + 1] - A->start[j] == 1) continue;
        sum += fabs(rough_log2(A->value[k]) + exponent[j] + exponent[i]);
        count++;
    }
    return sum / larger(1, count);
}

/* The largest entry of each row is brought to 1, and then that of each column. */
static void equilibrate(const Sparse *A, double *exponent)
{
    for (int32_t line = 0; line < A->columns + A->rows; line++) exponent[line] = INFINITY;
    EACH_ENTRY_OF(A, k, j, i) exponent[i] = smaller(exponent[i], -rough_log2(A->value[k]));
    EACH_ENTRY_OF(A, k, j, i) exponent[j] = smaller(exponent[j], -rough_log2(A->value[k]) - exponent[i]);
}

/* Sets the weights, and the residual and the diagonal of the normal equations. */
static void weigh_entries(Balance *self, bool equally)
{
    const Sparse *A = self->A;
    for (int32_t line = 0; line < A->columns + A->rows; line++) self->residual[line] = self->diagonal[line] = 0;
    EACH_ENTRY_OF(A, k, j, i)
    {
        double misfit = rough_log2(A->value[k]) + self->exponent[j] + self->exponent[i];
        double weight = self->weight[k] = (float)(equally ? 1 : OUTLIER / larger(OUTLIER, fabs(misfit)));
        self->residual[j] -= weight * misfit, self->residual[i] -= weight * misfit;
        self->diagonal[j] += weight, self->diagonal[i] += weight;
    }
    for (int32_t line = 0; line < A->columns + A->rows; line++) self->diagonal[line] += self->diagonal[line] == 0;
}

static void minimise_misfit(Balance *self)
{
    int32_t lines = self->A->columns + self->A->rows;
    double *residual = self->residual, *direction = self->direction, *image = self->image, last = INFINITY;
    for (int step = 0; step < MOST_BALANCING_STEPS; step++) {
        double norm = 0, largest = 0, curvature = 0;
        for (int32_t line = 0; line < lines; line++) {
            norm += residual[line] * residual[line] / self->diagonal[line];
            largest = larger(largest, fabs(residual[line]) / self->diagonal[line]);
        }
        if (largest <= BALANCED) return;
        for (int32_t line = 0; line < lines; line++) {
            direction[line] = residual[line] / self->diagonal[line] + norm / last * direction[line];
            image[line] = 0;
        }
        EACH_ENTRY_OF(self->A, k, j, i)
        {
            double change = direction[j] + direction[i], weighted = self->weight[k] * change;
            image[j] += weighted, image[i] += weighted;
            curvature += weighted * change;
        }
        for (int32_t line = 0; line < lines; line++) {
            self->exponent[line] += norm / curvature * direction[line];
            residual[line] -= norm / curvature * image[line];
        }
        last = norm;
    }
}

static bool is_widely_spread(const Sparse *A)
{
    double least = INFINITY, most = 0;
    for (int32_t k = 0; k < A->start[A->columns]; k++)
        least = smaller(least, fabs(A->value[k])), most = larger(most, fabs(A->value[k]));
    return most > ldexp(least, SENSIBLE_SPREAD);
}

/* Returns whether `exponent`, by line, holds better units than the given ones, in whole numbers. If not it is zero.
 * For want of memory the given units stay. */
static bool find_better_units(const Sparse *A, double *exponent)
{
    size_t lines = (size_t)A->columns + (size_t)A->rows;
    double given = 0;
    if (is_widely_spread(A)) equilibrate(A, exponent), given = mean_misfit(A, exponent);
    memset(exponent, 0, lines * sizeof *exponent);
    if (given <= SENSIBLE_MISFIT) return false;
    Arena arena = {0};
    Balance self = {.A = A, .exponent = exponent};
    TAKE(self.weight, &arena, A->start[A->columns]);
    double **vectors[] = {&self.residual, &self.direction, &self.image, &self.diagonal};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) TAKE(*vectors[k], &arena, lines);
    bool better = !arena.failed;
    for (int round = 0; round < WEIGHTINGS && better; round++) {
        weigh_entries(&self, round == 0);
        minimise_misfit(&self);
        better = round > 0 || mean_misfit(A, exponent) < given - LEAST_GAIN_IN_FIT;
    }
    for (size_t line = 0; line < lines; line++) exponent[line] = better ? rint(exponent[line]) : 0;
    arena_release(&arena);
    return better;
}

#endif
