/* A greedy order that keeps the factor sparse: approximate minimum mean local fill.

   A pivot with d neighbours joins them into a clique. If c of them lie in the clique of an earlier pivot, that adds at
   most (d (d - 1) - c (c - 1)) / 2 edges. Nodes with the same neighbours share that fill, so it is divided by their
   number, or by its root. The node with the least such score is the next pivot.

   The scores are those of Rothberg and Eisenstat (SIAM J. Matrix Anal. Appl. 19, 1998). The quotient graph and the
   bounds on d are those of Amestoy, Davis and Duff (the same journal, 17, 1996). */
#ifndef LONGSTEP_MINIMUM_FILL_H
#define LONGSTEP_MINIMUM_FILL_H

#include "graph.h"

typedef enum { FILL_OVER_ROOT, MEAN_FILL } FillScore;

/* The nodes that `waits` marks come after all others; it may be NULL. Hubs and other nodes with very many neighbours
   come last. False if memory is short, or if the poll says to stop. */
bool order_by_minimum_fill(const Graph *graph, FillScore score, const uint8_t *waits, Poll *poll, int32_t *order);

#endif
