/* How long work in C learns that it should stop. */
#ifndef LONGSTEP_POLL_H
#define LONGSTEP_POLL_H

#include <stdbool.h>
#include <stdint.h>

enum { STEPS_BETWEEN_POLLS = 1 << 22 }; /* of an inner loop, which take some 10 to 100 ms */

/* Only the thread that was handed it may ask. */
typedef struct {
    int (*should_stop)(void *context);
    void *context;
    int64_t steps; /* since it was last asked */
} Poll;

static inline bool poll_stops(const Poll *poll) { return poll->should_stop(poll->context); }

/* For a loop that counts its steps. */
static inline bool poll_stops_after(Poll *poll, int64_t steps)
{
    if ((poll->steps += steps) < STEPS_BETWEEN_POLLS) return false;
    poll->steps = 0;
    return poll_stops(poll);
}

#endif
