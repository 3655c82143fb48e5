/* What the numerical code needs from R, without seeing R's headers.
 * None of these may be called from a task. */
#ifndef STEINSOLVE_HOST_H
#define STEINSOLVE_HOST_H

#include <stddef.h>

_Noreturn void host_out_of_memory(size_t bytes);

/* Does not return if the user has interrupted. */
void host_poll(void);

double host_uniform(void);
double host_normal(void);

#endif
