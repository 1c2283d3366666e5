/* B laid out for one elimination order, so that the condensed matrix

       M = [ B_s W B_sᵀ + E   B_d  ]      B_s: the eliminated columns, W their weights
           [ B_dᵀ            -D_d  ]      B_d: the border

   is assembled already permuted. From here on a node is a position in that order. */
#ifndef LONGSTEP_LAYOUT_H
#define LONGSTEP_LAYOUT_H

#include "graph.h"

typedef struct {
    int32_t column, from, to; /* entry `from` of this column lies in the node's row, and the column ends at `to` */
} ProductTerm;

typedef struct {
    Arena memory;
    int32_t rows, columns, nodes, border_count;
    int32_t *node_of;      /* for the rows of B, then for the border */
    int32_t *start, *node; /* B_s by columns, with those of the border left empty */
    double *value;
    int32_t *term_start; /* B_s by nodes */
    ProductTerm *terms;
    int32_t *link_start, *link_node; /* B_d as it stands in the lower triangle of M */
    double *link_value;
    double *weight;   /* W, by column; the border is marked by -0 */
    double *diagonal; /* E and -D_d, by node */
    double shift;     /* the fraction by which each diagonal entry of M grows */
} Layout;

/* The lower triangle of M by columns, each with its diagonal first. */
typedef struct {
    int64_t *start;
    int32_t *node;
} LowerPattern;

bool layout_build(Layout *self, const Sparse *B, const int32_t *border, int32_t border_count, const int32_t *order);
bool layout_pattern(const Layout *self, const Graph *graph, const int32_t *order, LowerPattern *out, Arena *memory);

/* Puts column `node` of M, from the diagonal down, into `work`, which was zero. */
void layout_accumulate(const Layout *self, int32_t node, double *work);

#endif
