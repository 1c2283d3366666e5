/* The supernodes of a factor: groups of columns that are stored as one dense block, zeros included.

   The factors of linear programs have many narrow supernodes, and each scatters a whole triangle of updates. So a
   supernode is merged with its siblings, or into its parent, wherever the zeros cost less than the scattering. */
#ifndef LONGSTEP_SUPERNODES_H
#define LONGSTEP_SUPERNODES_H

#include "elimination.h"

/* Predicted seconds; costs.py has the values. */
typedef struct {
    double supernode, row, entry, flop, scatter;            /* in a factorization */
    double solve_supernode, solve_row, solve_entry, solves; /* in a substitution, and how many there are */
    double product;                                         /* one term of the assembly */
    double zero;                                            /* the penalty on an entry when supernodes are merged */
    double grain;                                           /* the least work that pays for a thread */
} Prices;

/* Of `width` columns with `height` rows below their triangle. */
static inline double supernode_entries(double width, double height) { return width * (height + (width + 1) / 2); }

static inline double supernode_flops(double width, double height)
{
    return width * (height * (height + width) + width * width / 3);
}

static inline double factor_price(const Prices *p, double width, double height)
{
    return p->supernode + (p->row + p->scatter * height / 2) * height + p->entry * supernode_entries(width, height) +
           p->flop * supernode_flops(width, height);
}

static inline double solve_price(const Prices *p, double width, double height)
{
    return p->solve_supernode + p->solve_row * height + p->solve_entry * supernode_entries(width, height);
}

/* Numbered with children first. A column is a position in the elimination's order. */
typedef struct {
    Arena memory;
    int32_t count;
    int32_t *supernode_of; /* by column */
    int32_t *parent, *width, *height;
    int64_t *row_start; /* where its `height` rows stand in `row`, in no order */
    int32_t *row;
} Supernodes;

/* False if memory is short, or if the poll says to stop. */
bool supernodes_find(Supernodes *self, const Elimination *elimination, const Prices *prices, Poll *poll);

#endif
