#define _DEFAULT_SOURCE
#include "arena.h"
#include "host.h"

#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

/* Blocks come from one region while they fit. It is kept between calls, because first-touch page
 * faults would otherwise dominate small work. Both that and padding would hide overruns from
 * AddressSanitizer. */
#ifdef __SANITIZE_ADDRESS__
enum { ALIGNMENT = sizeof(double), REGION_BYTES = 1 };
#else
enum { ALIGNMENT = 64, REGION_BYTES = 32 << 20 };
#endif

typedef struct block {
  struct block *previous;
  size_t region_used; /* before this block */
  bool in_region;
} block;

static _Thread_local struct {
  block *top;
  char *region;
  size_t region_used, refused;
  jmp_buf *on_failure;
} arena;

void prefer_large_pages(void *start, size_t bytes) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
  const size_t page = 2 << 20, skip = page - (uintptr_t)start % page;
  if (bytes >= 2 * page)
    madvise((char *)start + skip, (bytes - skip) / page * page, MADV_HUGEPAGE);
#else
  (void)start;
  (void)bytes;
#endif
}

static void *take_from_system(size_t bytes) {
  void *const memory = bytes < PTRDIFF_MAX ? malloc(bytes) : NULL;
  if (memory == NULL && arena.on_failure == NULL)
    host_out_of_memory(bytes);
  if (memory == NULL) {
    arena.refused = bytes;
    longjmp(*arena.on_failure, 1);
  }
  prefer_large_pages(memory, bytes);
  return memory;
}

void *arena_alloc(size_t count, size_t size) {
  const size_t words = count < SIZE_MAX / 2 / size ? divide_up(count * size, 8) : SIZE_MAX / 16;
  const size_t bytes = sizeof(block) + ALIGNMENT - 8 + 8 * words;
  const bool in_region = bytes <= REGION_BYTES - arena.region_used;
  if (in_region && arena.region == NULL)
    arena.region = take_from_system(REGION_BYTES);
  block *const added =
      in_region ? (void *)(arena.region + arena.region_used) : take_from_system(bytes);
  *added = (block){arena.top, arena.region_used, in_region};
  arena.top = added;
  arena.region_used += in_region ? bytes : 0;
  char *const data = (char *)(added + 1);
  return data + (ALIGNMENT - (uintptr_t)data % ALIGNMENT) % ALIGNMENT;
}

double *arena_doubles(size_t count) {
  return arena_alloc(count, sizeof(double));
}

double *arena_zeros(size_t count) {
  return memset(arena_doubles(count), 0, count * sizeof(double));
}

const void *arena_mark(void) {
  return arena.top;
}

void arena_release(const void *mark) {
  while (arena.top != mark) {
    block *const last = arena.top;
    arena.top = last->previous;
    arena.region_used = last->region_used;
    if (!last->in_region)
      free(last);
  }
}

size_t arena_try(void (*run)(void *context), void *context) {
  const void *const volatile mark = arena_mark();
  jmp_buf on_failure;
  arena.refused = 0;
  arena.on_failure = &on_failure;
  if (setjmp(on_failure) == 0)
    run(context);
  arena.on_failure = NULL;
  arena_release(mark);
  return arena.refused;
}

void arena_close(void) {
  arena_release(NULL);
  free(arena.region);
  arena.region = NULL;
}
