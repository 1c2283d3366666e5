/* An order of a graph's nodes that keeps the factor sparse: nested dissection by METIS, which is found at run time.

   METIS does not see the hubs, which would slow it down and mislead it. `place_border` then finds their places. */
#ifndef LONGSTEP_DISSECTION_H
#define LONGSTEP_DISSECTION_H

#include "common/poll.h"
#include "graph.h"

typedef enum { ORDER_DONE, ORDER_STOPPED, ORDER_NO_MEMORY, ORDER_TOO_LARGE } OrderStatus;

typedef struct {
    int (*dissect)(void *nodes, void *start, void *index, void *weights, void *options, void *order, void *position);
    int (*default_options)(void *options);
    bool wide;      /* its integers have 64 bits */
    int no_two_hop; /* the index of METIS_OPTION_NO2HOP, which depends on the version */
} MetisLibrary;

/* METIS shares the process's random numbers and takes over SIGTERM and SIGABRT while it runs. If this succeeds, our
   calls do neither, so they may run side by side, and they ask the poll. Nor do they stray into another METIS that
   the process has loaded. Call it once. */
bool metis_isolate(const MetisLibrary *library);

OrderStatus order_by_metis(const MetisLibrary *library, const Graph *graph, Poll *poll, int32_t *order);

#endif
