#include "stoppable.h"

#ifdef _WIN32

bool run_stoppable(void (*task)(void *argument), void *argument, const Poll *poll)
{
    task(argument);
    return !poll_stops(poll);
}

#else

#include <time.h>

#include "threads.h"

enum { SECOND = 1000000000, POLL_INTERVAL = SECOND / 50 }; /* nanoseconds */

typedef struct {
    void (*task)(void *argument);
    void *argument;
    Monitor monitor;
    bool finished;
} Job;

static void work(void *argument)
{
    Job *job = argument;
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    job->task(job->argument);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    monitor_enter(&job->monitor);
    job->finished = true;
    monitor_notify(&job->monitor);
    monitor_leave(&job->monitor);
}

static bool finishes_soon(Job *job)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += POLL_INTERVAL;
    until.tv_sec += until.tv_nsec / SECOND, until.tv_nsec %= SECOND;
    monitor_enter(&job->monitor);
    if (!job->finished) pthread_cond_timedwait(&job->monitor.changed, &job->monitor.mutex, &until);
    bool finished = job->finished;
    monitor_leave(&job->monitor);
    return finished;
}

bool run_stoppable(void (*task)(void *argument), void *argument, const Poll *poll)
{
    Job job = {.task = task, .argument = argument};
    Thread thread = {.body = work, .argument = &job};
    bool stopped = false;
    monitor_init(&job.monitor);
    if (thread_start(&thread)) {
        while (!stopped && !finishes_soon(&job)) stopped = poll_stops(poll);
        if (stopped) pthread_cancel(thread.handle);
        thread_join(&thread);
    } else {
        task(argument);
    }
    monitor_destroy(&job.monitor);
    return !stopped;
}

#endif
