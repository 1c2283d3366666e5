/* The factor M = L S Lᵀ in memory, where S holds the signs of the pivots. Its columns are in the final order,

       | part 0 | part 1 | … | top |

   in which a node is a position. Each supernode is one panel, or several if it is wide or has pivots of both signs. */
#ifndef LONGSTEP_PANELS_H
#define LONGSTEP_PANELS_H

#include "forest.h"
#include "plan.h"

/* A dense block of `width` columns from node `first` on: a square that holds their triangle, and `height` more rows. */
typedef struct {
    double *value;
    const int32_t *row; /* the nodes of those rows, rising */
    int32_t first, width, height;
    int32_t sign;
} Panel;

static inline int32_t panel_stride(const Panel *p) { return p->width + p->height; }

/* A part's values are consecutive: its positive panels, its negative ones, and a spare entry at `end`. */
typedef struct {
    int32_t first_panel, end_panel;
    double *values, *negative, *end;
} Part;

typedef struct {
    Arena memory;
    int32_t nodes, count;
    Panel *panels;
    int32_t *order;    /* the graph's node at each position */
    int32_t *panel_of; /* by node */
    int part_count;    /* none is empty */
    Part parts[PART_LIMIT];
    int32_t top_panel, top_node; /* the first of each in the top */
} Panels;

/* False if memory is short. */
bool panels_arrange(Panels *self, const Plan *plan, int threads);

#endif
