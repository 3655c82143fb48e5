#include "host.h"
#include "r_api.h"

#include <R_ext/Random.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Padding would hide small overruns from AddressSanitizer, and alignment is only for speed. */
#ifdef __SANITIZE_ADDRESS__
enum { ALIGNMENT = sizeof(double) };
#else
enum { ALIGNMENT = 64 };
#endif
enum { PADDING = ALIGNMENT - sizeof(double) };

static void *scratch_block = NULL;
static size_t scratch_count = 0;

static void *align(void *block) {
  return (char *)block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT) % ALIGNMENT;
}

void *host_alloc(size_t count, size_t size) {
  return align(R_alloc(count * size + PADDING + (count == 0), 1));
}

double *host_doubles(size_t count) {
  return host_alloc(count, sizeof(double));
}

double *host_zeros(size_t count) {
  return memset(host_doubles(count), 0, count * sizeof(double));
}

const void *host_mark(void) {
  return vmaxget();
}

void host_release(const void *mark) {
  vmaxset(mark);
}

double *host_scratch(size_t count) {
  if (count > scratch_count) {
    host_free_scratch();
    scratch_block = malloc(count * sizeof(double) + PADDING);
    if (scratch_block == NULL)
      Rf_error("cannot allocate working memory for the threads");
    scratch_count = count;
  }
  return align(scratch_block);
}

void host_free_scratch(void) {
  free(scratch_block);
  scratch_block = NULL;
  scratch_count = 0;
}

void host_poll(void) {
  R_CheckUserInterrupt();
}

double host_uniform(void) {
  return unif_rand();
}

double host_normal(void) {
  return norm_rand();
}
