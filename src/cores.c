#define _GNU_SOURCE
#include "cores.h"
#include "sizes.h"

#include <stdlib.h>
#ifdef _WIN32
#include <windows.h>
#else
#include <sched.h>
#include <unistd.h>
#endif

#ifdef _OPENMP
#include <omp.h>

bool has_openmp(void) {
  return true;
}

size_t allowed_threads(size_t wanted) {
  return min_size(wanted > 0 ? wanted : (size_t)omp_get_max_threads(),
                  (size_t)omp_get_thread_limit());
}
#else
bool has_openmp(void) {
  return false;
}

static size_t count_cores(void) {
#ifdef _WIN32
  SYSTEM_INFO system;
  GetSystemInfo(&system);
  return system.dwNumberOfProcessors;
#else
#ifdef __linux__
  cpu_set_t usable;
  if (sched_getaffinity(0, sizeof usable, &usable) == 0)
    return (size_t)CPU_COUNT(&usable);
#endif
  const long online = sysconf(_SC_NPROCESSORS_ONLN);
  return online > 0 ? (size_t)online : 1;
#endif
}

static size_t count_in(const char *variable, size_t otherwise) {
  const char *const text = getenv(variable);
  const long count = text != NULL ? strtol(text, NULL, 10) : 0;
  return count > 0 ? (size_t)count : otherwise;
}

size_t allowed_threads(size_t wanted) {
  static size_t cores = 0;
  if (cores == 0)
    cores = count_cores();
  const size_t count = wanted > 0 ? wanted : count_in("OMP_NUM_THREADS", cores);
  return min_size(count, count_in("OMP_THREAD_LIMIT", count));
}
#endif

#if defined(__linux__) && defined(_OPENMP) && _OPENMP >= 201511
void unbind_thread(void) {
  cpu_set_t usable;
  CPU_ZERO(&usable);
  for (int place = 0; place < omp_get_num_places(); place++) {
    int ids[CPU_SETSIZE];
    const int count = omp_get_place_num_procs(place);
    if (count > CPU_SETSIZE)
      return;
    omp_get_place_proc_ids(place, ids);
    for (int k = 0; k < count; k++)
      CPU_SET((size_t)ids[k], &usable);
  }
  if (CPU_COUNT(&usable) > 0)
    sched_setaffinity(0, sizeof usable, &usable);
}
#else
void unbind_thread(void) {}
#endif

long process_id(void) {
#ifdef _WIN32
  return 0;
#else
  return (long)getpid();
#endif
}
