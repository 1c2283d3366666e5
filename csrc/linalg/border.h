/* The places of the border's nodes in an order.

   A border node comes after all its neighbours. Its own diagonal may be tiny, and as an earlier pivot it would swamp
   theirs. A hub comes right after the lowest common ancestor of its neighbours in the elimination tree: there it adds
   no fill among the other nodes, and it lengthens no later column. */
#ifndef LONGSTEP_BORDER_H
#define LONGSTEP_BORDER_H

#include "graph.h"

/* Rearranges the order in place. False if memory is short, or if the poll says to stop. */
bool place_border(const Graph *graph, int32_t *order, Poll *poll);

#endif
