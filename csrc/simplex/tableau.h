/* Rows ρᵀ[A, −I] of the tableau, formed row by row of the matrix so that they cost what the nonzeros of ρ touch.
 *
 * Each row of the copy holds the entries of the included columns first, and only those are read. Including or
 * excluding a column takes one swap for each of its entries. */
#ifndef LONGSTEP_SIMPLEX_TABLEAU_H
#define LONGSTEP_SIMPLEX_TABLEAU_H

#include "lu/lu.h"

typedef struct {
    int32_t count, *index;
    double *value; /* by place in `index` */
} Packed;

typedef struct {
    const Sparse *matrix;
    Span *span;              /* of each row's included entries */
    int32_t *start, *column; /* the first holds the starts of whole rows, and their end */
    double *value;
    int32_t *place, *origin; /* from an entry of the matrix to its copy, and back */
    bool *included;
    double *sum; /* by column; zero between calls */
    int64_t work;
} Tableau;

/* No column is included at first. */
void tableau_take(Tableau *self, Arena *arena, const Sparse *matrix);
void tableau_include(Tableau *self, int32_t column, bool included);

/* The entries above `drop` in the included columns. */
void tableau_row(Tableau *self, const Indexed *rho, double drop, Packed *row);

#endif
