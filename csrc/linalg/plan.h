/* How one order of a graph would be factored, and what that is predicted to cost. */
#ifndef LONGSTEP_PLAN_H
#define LONGSTEP_PLAN_H

#include "supernodes.h"

typedef struct {
    Elimination elimination;
    Supernodes supernodes;
    Prices prices;
    int32_t positive; /* the graph's nodes from here on have negative pivots */
    int parts;        /* some may be empty */
    uint8_t *owner;   /* each supernode's part, or `parts` for the top */
    int used_parts;
    double nonzeros, flops; /* of the exact factor */
    double stored, indices; /* the entries and the row indices of the supernodes */
    double workspace_bytes; /* the most that one thread takes for the parts and the top */
    double factor_seconds;  /* with the assembly, on the threads */
    double solve_seconds;   /* on one */
} Plan;

/* Without `with_parts` the top is all. False if memory is short, or if the poll says to stop; the plan must be freed
   either way. */
bool plan_make(Plan *self, const Graph *graph, const int32_t *order, const Prices *prices, int threads, bool with_parts,
               Poll *poll);
void plan_free(Plan *self);

#endif
