#ifndef LONGSTEP_POOL_H
#define LONGSTEP_POOL_H

#include "team.h"

/* Threads start with the first task that has several chunks. NULL if memory is short. */
team *pool_create(int size);
void pool_destroy(team *crew);

#endif
