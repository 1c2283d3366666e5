/* Orders of a graph's nodes that keep the factor sparse: by SuiteSparse's AMD and by METIS, both found at run time.

   Neither sees the hubs, which slow both down and mislead them. `place_border` then finds their places. */
#ifndef LONGSTEP_ORDERING_H
#define LONGSTEP_ORDERING_H

#include "common/poll.h"
#include "graph.h"

typedef enum { ORDER_DONE, ORDER_STOPPED, ORDER_NO_MEMORY, ORDER_TOO_LARGE } OrderStatus;

/* amd_2 and amd_l2, which differ in the width of their integers. The first may be NULL. */
typedef struct {
    void *narrow, *wide;
} AmdLibrary;

typedef struct {
    int (*dissect)(void *nodes, void *start, void *index, void *weights, void *options, void *order, void *position);
    int (*default_options)(void *options);
    bool wide;      /* its integers have 64 bits */
    int no_two_hop; /* the index of METIS_OPTION_NO2HOP, which depends on the version */
} MetisLibrary;

/* A node with more than `dense` neighbours is left out and ordered last. */
OrderStatus order_by_amd(const AmdLibrary *library, const Graph *graph, double dense, Poll *poll, int32_t *order);

/* METIS shares the process's random numbers and takes over SIGTERM and SIGABRT while it runs. If this succeeds, our
   calls do neither, so they may run side by side, and they ask the poll. Nor do they stray into another METIS that
   the process has loaded. Call it once. */
bool metis_isolate(const MetisLibrary *library);

OrderStatus order_by_metis(const MetisLibrary *library, const Graph *graph, Poll *poll, int32_t *order);

#endif
