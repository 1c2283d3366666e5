/* Stops a library's computation that asks no poll, by running it on a thread that can be cancelled anywhere. */
#ifndef LONGSTEP_STOPPABLE_H
#define LONGSTEP_STOPPABLE_H

#include "common/poll.h"

/* The task may only compute in memory that the caller owns: no allocation, no lock, no system call. Nor may it have
   arrays on its stack, whose guards AddressSanitizer would leave behind.

   The caller asks the poll meanwhile, and gets false if that said to stop. Either way the task has ended by then. It
   runs to its end where there is no thread to be had, or none that can be cancelled, as on Windows. */
bool run_stoppable(void (*task)(void *argument), void *argument, const Poll *poll);

#endif
