#include "thread_pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "arena.h"

/* An idle worker yields this often before it sleeps: tasks come in bursts, and waking takes longer than a small one. */
enum { IDLE_YIELDS = 2000 };

typedef struct {
    ThreadPool base;
    Arena memory; /* holds this struct */
    pthread_t threads[THREAD_LIMIT];
    int thread_count;
    bool started;
    pthread_mutex_t mutex;
    pthread_cond_t wake;
    Task *task;
    void *argument;
    atomic_int unclaimed, unfinished, sleepers, seats, lent;
    atomic_bool closing;
} Workers;

static void claim_chunks(Workers *self)
{
    int left = atomic_load(&self->unclaimed);
    while (left > 0) {
        if (atomic_compare_exchange_weak(&self->unclaimed, &left, left - 1)) {
            self->task(self->argument, left - 1);
            atomic_fetch_sub(&self->unfinished, 1);
            left = atomic_load(&self->unclaimed);
        }
    }
}

static bool is_lent(Workers *self, int seat) { return seat < atomic_load(&self->lent); }

static bool idle(Workers *self, int seat)
{
    return (atomic_load(&self->unclaimed) == 0 || is_lent(self, seat)) && !atomic_load(&self->closing);
}

static void *work(void *argument)
{
    Workers *self = argument;
    int seat = atomic_fetch_add(&self->seats, 1);
    while (!atomic_load(&self->closing)) {
        if (!is_lent(self, seat)) claim_chunks(self);
        for (int yields = 0; yields < IDLE_YIELDS && idle(self, seat) && !is_lent(self, seat); yields++) sched_yield();
        if (!idle(self, seat)) continue;
        pthread_mutex_lock(&self->mutex);
        atomic_fetch_add(&self->sleepers, 1);
        while (idle(self, seat)) pthread_cond_wait(&self->wake, &self->mutex);
        atomic_fetch_sub(&self->sleepers, 1);
        pthread_mutex_unlock(&self->mutex);
    }
    return NULL;
}

/* A worker that cannot be started is no error: the caller claims its chunks. Signals stay with the caller. */
static void start_workers(Workers *self)
{
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    while (self->thread_count < self->base.size - 1 &&
           pthread_create(&self->threads[self->thread_count], NULL, work, self) == 0)
        self->thread_count++;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    self->started = true;
}

static void wake_workers(Workers *self)
{
    pthread_mutex_lock(&self->mutex);
    pthread_cond_broadcast(&self->wake);
    pthread_mutex_unlock(&self->mutex);
}

static void run(ThreadPool *pool, Task *task, void *argument, int chunks)
{
    Workers *self = (Workers *)pool;
    if (chunks == 1) {
        task(argument, 0);
        return;
    }
    if (!self->started) start_workers(self);
    self->task = task;
    self->argument = argument;
    atomic_store(&self->unfinished, chunks);
    atomic_store(&self->unclaimed, chunks);
    if (atomic_load(&self->sleepers) > 0 && !is_lent(self, self->thread_count - 1)) wake_workers(self);
    claim_chunks(self);
    while (atomic_load(&self->unfinished) > 0) sched_yield();
}

ThreadPool *pool_create(int size)
{
    Arena memory = {0};
    Workers *self;
    if (!TAKE(self, &memory, 1)) return NULL;
    self->memory = memory;
    self->base = (ThreadPool){.size = size < THREAD_LIMIT ? size : THREAD_LIMIT, .run = run};
    pthread_mutex_init(&self->mutex, NULL);
    pthread_cond_init(&self->wake, NULL);
    return &self->base;
}

void pool_lend(ThreadPool *pool, int cores) { atomic_store(&((Workers *)pool)->lent, cores); }

void pool_destroy(ThreadPool *pool)
{
    Workers *self = (Workers *)pool;
    if (!self) return;
    atomic_store(&self->closing, true);
    wake_workers(self);
    for (int k = 0; k < self->thread_count; k++) pthread_join(self->threads[k], NULL);
    pthread_mutex_destroy(&self->mutex);
    pthread_cond_destroy(&self->wake);
    Arena memory = self->memory;
    arena_release(&memory);
}
