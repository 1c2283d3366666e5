/* Stands in for a pool's `run`. It runs the chunks one after another, times each, and finds when the pool's workers
   would have finished them. See replay.py. */
#include <time.h>

#include "common/thread_pool.h"

double dispatch_seconds; /* what it costs to hand a task to the workers and to learn that they are done */
double task_seconds;     /* the sum over all tasks so far of the time that they took here */
double makespan_seconds; /* and of the time that they would take on the workers */

static ThreadPool *serial_pool;

typedef struct {
    Task *task;
    void *argument;
    int workers;
    double busy_until[THREAD_LIMIT];
} Schedule;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* List scheduling: each chunk goes to the worker that is free first. */
static void time_chunk(void *argument, int chunk)
{
    Schedule *schedule = argument;
    int first = 0;
    for (int k = 1; k < schedule->workers; k++)
        if (schedule->busy_until[k] < schedule->busy_until[first]) first = k;
    double start = now();
    schedule->task(schedule->argument, chunk);
    schedule->busy_until[first] += now() - start;
}

void replayed_run(ThreadPool *pool, Task *task, void *argument, int chunks)
{
    Schedule schedule = {.task = task, .argument = argument, .workers = pool->size};
    pool_run(serial_pool, time_chunk, &schedule, chunks);
    double makespan = 0;
    for (int k = 0; k < schedule.workers; k++) {
        task_seconds += schedule.busy_until[k];
        if (schedule.busy_until[k] > makespan) makespan = schedule.busy_until[k];
    }
    makespan_seconds += makespan + (chunks > 1 ? dispatch_seconds : 0);
}

/* `serial` is a real pool of one thread. It gives the chunks in the order in which workers claim them. */
void replace_run(ThreadPool *pool, ThreadPool *serial)
{
    serial_pool = serial;
    pool->run = replayed_run;
}

#define SPIN_SECONDS 20e-6 /* long enough that each of two threads gets a chunk */

static void spin(void *argument, int chunk)
{
    (void)argument, (void)chunk;
    for (double end = now() + SPIN_SECONDS; now() < end;) continue;
}

/* How much longer than one chunk a real pool of two threads takes for two. */
void measure_dispatches(ThreadPool *pool, int trials, double *seconds)
{
    for (int trial = 0; trial < trials; trial++) {
        double start = now();
        pool_run(pool, spin, NULL, 2);
        seconds[trial] = now() - start - SPIN_SECONDS;
    }
}
