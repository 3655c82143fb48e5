/* Working memory: one stack for each thread. Every entry from R releases what it took, however it
 * ends, so an error or an interrupt leaks nothing. R's own allocator would start a garbage
 * collection every few blocks. */
#ifndef STEINSOLVE_ARENA_H
#define STEINSOLVE_ARENA_H

#include "sizes.h"

#include <stdbool.h>

/* Blocks are aligned to a cache line. These do not return if there is no memory. */
void *arena_alloc(size_t count, size_t size);
double *arena_doubles(size_t count);
double *arena_zeros(size_t count);

/* arena_release() frees everything allocated since the matching arena_mark(). */
const void *arena_mark(void);
void arena_release(const void *mark);

/* Calls `run`, and releases what it took. Returns 0, or the bytes that could not be had. */
size_t arena_try(void (*run)(void *context), void *context);

/* Gives back what this thread keeps between calls. */
void arena_close(void);

/* A hint for a block that is about to be filled, where the system takes one. */
void prefer_large_pages(void *block, size_t bytes);

#endif
