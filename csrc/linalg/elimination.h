/* The symbolic factorization of a graph in a given order. A column is a position in the order. */
#ifndef LONGSTEP_ELIMINATION_H
#define LONGSTEP_ELIMINATION_H

#include "graph.h"

typedef struct {
    Arena memory;
    int32_t nodes;
    int32_t *order;  /* the node of each column: the given order, rearranged so that every subtree is consecutive */
    int32_t *parent; /* in the elimination tree; -1 at a root */
    int32_t *count;  /* the nonzeros in each column of the factor */
    /* Runs of columns with one pattern below their triangle, and those rows, in no order. */
    int32_t runs, *run_start;
    int64_t *row_start;
    int32_t *row;
} Elimination;

/* False if memory is short, or if the poll says to stop. */
bool eliminate(Elimination *self, const Graph *graph, const int32_t *order, Poll *poll);

/* The elimination tree, by position. `ancestor` is workspace. False if the poll says to stop. */
bool find_tree(const Graph *graph, const int32_t *order, const int32_t *position, int32_t *parent, int32_t *ancestor,
               Poll *poll);

/* Each column's place in the postorder that keeps siblings in their order. `room` is workspace. */
void find_postorder(int32_t n, const int32_t *parent, int32_t *place, int32_t *room);

#endif
