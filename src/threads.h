/* When threads are used, and the package's only parallel loops. */
#ifndef STEINSOLVE_THREADS_H
#define STEINSOLVE_THREADS_H

#include <stdbool.h>
#include <stddef.h>

/* `scratch` is private to the thread that runs the task. A task must not call the host. It may
 * allocate, but nothing that outlives it, and any loop within it runs on its own thread. */
typedef void (*task_fn)(const void *job, size_t task, double *scratch);

void threads_init(void);
void threads_close(void);

/* 0 asks for the default. */
void threads_request(size_t count);
size_t threads_count(void);
bool in_forked_child(void);
bool in_task(void);

/* Runs tasks 0..count-1 in any order, so they must write to disjoint memory. That rule is what
 * makes results independent of the thread count. `work` is a task's rough number of
 * multiply-adds; it sets whether threads pay and how often interrupts are checked. */
void parallel_for(task_fn run, const void *job, size_t count, double work, size_t scratch_size);

/* The same for tasks that hold parallel loops of their own. Small ones go side by side. Large ones
 * go in turn, since a task cannot be interrupted. */
void parallel_each(task_fn run, const void *job, size_t count, double work);

#endif
