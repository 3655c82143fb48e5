/* The thread policy, and the only OpenMP loop in the package. */
#ifndef STEINSOLVE_THREADS_H
#define STEINSOLVE_THREADS_H

#include <stdbool.h>
#include <stddef.h>

/* `scratch` is private to the thread that runs the task. A task must not call the host. */
typedef void (*task_fn)(const void *job, size_t task, double *scratch);

void threads_init(void);
bool threads_available(void);

/* 0 asks for OpenMP's default. */
void threads_request(size_t count);
size_t threads_count(void);

/* Runs tasks 0..count-1 in any order, so they must write to disjoint memory. That rule is what
 * makes results independent of the thread count. `work` is a task's rough number of
 * multiply-adds; it sets whether threads pay and how often interrupts are checked. */
void parallel_for(task_fn run, const void *job, size_t count, double work, size_t scratch_size);

#endif
