#include "threads.h"
#include "host.h"

#include <math.h>
#include <stdio.h>
#ifdef _OPENMP
#include <omp.h>
#endif
#ifndef _WIN32
#include <unistd.h>
#endif

/* Below this, waking a thread costs more than it saves. */
static const double MIN_PARALLEL_WORK = 4e6;
/* Per thread between interrupt checks: about 0.1 s on the portable path. */
static const double WORK_BETWEEN_POLLS = 5e8;

static size_t thread_count = 1;

/* GNU OpenMP's thread pool does not survive a fork, and a child that uses it hangs. */
#ifdef _WIN32
void threads_init(void) {}

static bool in_forked_child(void) {
  return false;
}
#else
static pid_t threaded_process = 0;

/* The package may first be loaded inside a child whose parent ran another package's threads.
 * Linux marks such a process with PF_FORKNOEXEC in the ninth field of its stat file. */
static bool loaded_after_fork(void) {
  unsigned flags = 0;
#ifdef __linux__
  FILE *const stat = fopen("/proc/self/stat", "r");
  if (stat == NULL)
    return false;
  if (fscanf(stat, "%*d (%*[^)]) %*c %*d %*d %*d %*d %*d %u", &flags) != 1)
    flags = 0;
  fclose(stat);
#endif
  return (flags & 0x40u) != 0;
}

void threads_init(void) {
  threaded_process = loaded_after_fork() ? 0 : getpid();
}

static bool in_forked_child(void) {
  return getpid() != threaded_process;
}
#endif

bool threads_available(void) {
#ifdef _OPENMP
  return true;
#else
  return false;
#endif
}

void threads_request(size_t count) {
#ifdef _OPENMP
  count =
      min_size(count > 0 ? count : (size_t)omp_get_max_threads(), (size_t)omp_get_thread_limit());
#else
  count = 1;
#endif
  thread_count = in_forked_child() ? 1 : count;
}

size_t threads_count(void) {
  return thread_count;
}

#ifdef _OPENMP
/* On a busy machine a thread can be off its core for a whole time slice, while the others wait for
 * it. After such a wait the work stays on one thread for many times as long, which bounds the loss.
 */
static const double LONG_WAIT = 1e-3, REST_PER_WAIT = 20, LONGEST_REST = 2;
static double rest_until = 0;

static void run_threaded(task_fn run, const void *job, size_t first, size_t end, size_t threads,
                         double *scratch, size_t scratch_size) {
  const double start = omp_get_wtime();
  double worked = 0;
#pragma omp parallel num_threads((int)threads)
  {
    const size_t thread = (size_t)omp_get_thread_num();
    const double begun = omp_get_wtime();
#pragma omp for schedule(dynamic) nowait
    for (size_t task = first; task < end; task++)
      run(job, task, scratch + thread * scratch_size);
    if (thread == 0)
      worked = omp_get_wtime() - begun;
  }
  const double now = omp_get_wtime(), waited = now - start - worked;
  if (waited > LONG_WAIT + worked)
    rest_until = now + fmin(REST_PER_WAIT * waited, LONGEST_REST);
}
#endif

static void run_batch(task_fn run, const void *job, size_t first, size_t end, size_t threads,
                      double *scratch, size_t scratch_size) {
#ifdef _OPENMP
  if (threads > 1 && end - first > 1 && omp_get_wtime() >= rest_until) {
    run_threaded(run, job, first, end, threads, scratch, scratch_size);
    return;
  }
#else
  (void)threads;
  (void)scratch_size;
#endif
  for (size_t task = first; task < end; task++)
    run(job, task, scratch);
}

void parallel_for(task_fn run, const void *job, size_t count, double work, size_t scratch_size) {
  static double unpolled_work = 0;
  const size_t threads = count < 2 || work * (double)count < MIN_PARALLEL_WORK ? 1 : thread_count;
  const size_t batch = threads * (size_t)(1 + WORK_BETWEEN_POLLS / (work + 1));
  const size_t stride = divide_up(scratch_size + 1, 8) * 8;
  for (size_t first = 0; first < count; first += batch) {
    const size_t end = min_size(count, first + batch);
    run_batch(run, job, first, end, threads, host_scratch(threads * stride), stride);
    unpolled_work += work * (double)(end - first);
    if (unpolled_work > WORK_BETWEEN_POLLS) {
      unpolled_work = 0;
      host_poll();
    }
  }
}
