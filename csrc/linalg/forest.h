/* Cuts an elimination forest into parts, groups of whole subtrees that threads take side by side, and the top above. */
#ifndef LONGSTEP_FOREST_H
#define LONGSTEP_FOREST_H

#include <stdint.h>

enum { PART_LIMIT = 255 };

/* The nodes are numbered with children first. */
typedef struct {
    int32_t nodes;
    const int32_t *parent;  /* -1 at a root */
    const double *cost;     /* of a node in a part */
    const double *top_cost; /* and in the top, where the threads share it */
} Forest;

/* Fills in each node's part, or `parts` for the top; some parts may stay empty. Returns the predicted time on `workers`
   threads, or -1 if memory is short. */
double split_forest(const Forest *forest, int parts, int workers, uint8_t *owner);

#endif
