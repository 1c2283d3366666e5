/* Powers of two r and c that bring the entries r_i a_ij c_j near 1. They round nothing.
 *
 * An entry far below the largest of both its row and its column is taken for noise and has no say. */
#ifndef LONGSTEP_SIMPLEX_SCALING_H
#define LONGSTEP_SIMPLEX_SCALING_H

#include <stdbool.h>

#include "common/sparse.h"

/* False if memory is short. */
bool choose_scaling(const Sparse *A, double *row_factor, double *column_factor);

#define EXPONENTS 2048

/* A tally of magnitudes by binary exponent, whose quantiles no outlier moves. */
typedef struct {
    int32_t total, count[EXPONENTS];
} Magnitudes;

int exponent_field(double value);                     /* as a double stores it */
void tally_magnitude(Magnitudes *self, double value); /* zero and infinity are passed over */

double nearest_power_of_two(double value); /* of a positive number, within the range of the factors */

/* A power of two; 1 for an empty tally. */
double magnitude_quantile(const Magnitudes *self, double fraction);

/* A power of two; 0 if there is none. */
double largest_magnitude_below(const Magnitudes *self, double limit);

#endif
