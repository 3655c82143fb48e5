#ifndef STEINSOLVE_CORES_H
#define STEINSOLVE_CORES_H

#include <stdbool.h>
#include <stddef.h>

/* OpenMP, where the compiler has it, is asked for its limits and for nothing else. So whatever
 * holds other packages to fewer threads holds this one too. */
bool has_openmp(void);

/* `wanted` threads, or one for each core if that is 0, within those limits. */
size_t allowed_threads(size_t wanted);

/* OMP_PROC_BIND ties R's thread to one core, and a new thread inherits that. This frees the calling
 * thread to run on any of OpenMP's places. */
void unbind_thread(void);

/* Tells a forked child from its parent. */
long process_id(void);

#endif
