/* How long work in C learns that it should stop. */
#ifndef LONGSTEP_POLL_H
#define LONGSTEP_POLL_H

#include <stdbool.h>

/* Only the thread that was handed it may ask. */
typedef struct {
    int (*should_stop)(void *context);
    void *context;
} Poll;

static inline bool poll_stops(const Poll *poll) { return poll->should_stop(poll->context); }

#endif
