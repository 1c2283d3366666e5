/* Folding of a symmetric model (Grohe, Kersting, Mladenov and Selman).
 *
 * A partition of the rows and of the columns is equitable if the members of a class have the same cost and bounds and,
 * for each row class R and column class C, all rows of R have the same sum over C and all columns of C the same sum
 * over R. Averaging over the classes then keeps a primal or dual point feasible, and keeps its objective.
 *
 * The folded model has one row of each R, and for each C the sum of its columns, cost included. Its points and rays
 * unfold as  x_j = x_C,  y_i = y_R / |R|,  z_j = z_C / |C|. */
#ifndef LONGSTEP_PRESOLVE_FOLD_H
#define LONGSTEP_PRESOLVE_FOLD_H

#include "presolve.h"

/* Of the rows, or of the columns. Classes are numbered in the order of their first members. */
typedef struct {
    int32_t classes;
    int32_t *class_of;
} Partition;

typedef enum { FOLD_DONE, FOLD_DECLINED, FOLD_OUT_OF_MEMORY } FoldStatus;

/* Find the coarsest equitable partition by colour refinement, in O(nonzeros · log(rows + columns)). It declines as soon
 * as the classes of both kinds number more than `most_kept` times their lines. Sums are compared by their hashes. */
FoldStatus refine_colours(const PresolveModel *model, double most_kept, Partition *rows, Partition *columns);

/* Fill `folded`, which has a line for each class and room for as many entries as the model has. It declines if the
 * partition is not equitable, or if a sum overflows. */
FoldStatus fold_model(const PresolveModel *model, Partition rows, Partition columns, PresolveModel *folded);

#endif
