/* Helper threads, on POSIX threads, which Linux, macOS and Rtools all have. */
#ifndef STEINSOLVE_POOL_H
#define STEINSOLVE_POOL_H

#include <stddef.h>

/* Calls `work` here, and on as many of `helpers` threads as are ready before it returns. Unlike
 * OpenMP, this never waits for a thread that has not begun, which on a busy machine can take
 * longer than the work. Returns the seconds spent waiting for those that had. */
double pool_share(void (*work)(void *context), void *context, size_t helpers);

/* Ends the threads, whose code is about to be unloaded. */
void pool_close(void);

double seconds_now(void);

#endif
