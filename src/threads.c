#include "threads.h"
#include "arena.h"
#include "cores.h"
#include "host.h"
#include "pool.h"

#include <math.h>
#include <stdatomic.h>

/* With less than this to do, a thread costs more than it saves. */
static const double WORK_PER_THREAD = 1.5e5;
/* Per thread between interrupt checks: about 0.1 s on the portable path. */
static const double WORK_BETWEEN_POLLS = 5e8;

/* On a busy machine a helper can be off its core for a whole time slice, with a task in hand. After
 * such a wait the work stays on one thread for many times as long, which bounds the loss. */
static const double LONG_WAIT = 1e-3, REST_PER_WAIT = 10, LONGEST_REST = 2;

static size_t thread_count = 1;
static long loading_process = 0;
static double rest_until = 0;
static _Thread_local bool running_task = false;

void threads_init(void) {
  loading_process = process_id();
}

/* A child inherits none of the helpers, and its siblings have the other cores. */
bool in_forked_child(void) {
  return process_id() != loading_process;
}

void threads_close(void) {
  if (!in_forked_child())
    pool_close();
  arena_close();
}

void threads_request(size_t count) {
  thread_count = in_forked_child() ? 1 : allowed_threads(count);
}

size_t threads_count(void) {
  return running_task ? 1 : thread_count;
}

bool in_task(void) {
  return running_task;
}

typedef struct {
  task_fn run;
  const void *job;
  size_t end, scratch_size;
  atomic_size_t next, refused_bytes;
} batch;

static void take_tasks(void *context) {
  batch *const tasks = context;
  const void *const start = arena_mark();
  double *const scratch = arena_doubles(tasks->scratch_size);
  const void *const mark = arena_mark();
  for (size_t task; (task = tasks->next++) < tasks->end; arena_release(mark))
    tasks->run(tasks->job, task, scratch);
  arena_release(start);
}

static void take_tasks_safely(void *context) {
  running_task = true;
  const size_t refused_bytes = arena_try(take_tasks, context);
  running_task = false;
  if (refused_bytes > 0)
    ((batch *)context)->refused_bytes = refused_bytes;
}

static void run_batch(batch *tasks, size_t threads) {
  const double start = threads > 1 ? seconds_now() : 0;
  if (threads > 1 && start >= rest_until) {
    const double waited = pool_share(take_tasks_safely, tasks, threads - 1), now = seconds_now();
    if (waited > LONG_WAIT + (now - start - waited))
      rest_until = now + fmin(REST_PER_WAIT * waited, LONGEST_REST);
  } else {
    take_tasks_safely(tasks);
  }
  if (tasks->refused_bytes > 0)
    host_out_of_memory(tasks->refused_bytes);
}

void parallel_for(task_fn run, const void *job, size_t count, double work, size_t scratch_size) {
  static double unpolled_work = 0;
  if (running_task) {
    take_tasks(&(batch){run, job, count, scratch_size, 0, 0});
    return;
  }
  const double worthwhile = fmin((double)thread_count, work * (double)count / WORK_PER_THREAD);
  const size_t threads = worthwhile < 1 ? 1 : (size_t)worthwhile;
  const size_t size = threads * (size_t)(1 + WORK_BETWEEN_POLLS / (work + 1));
  for (size_t first = 0; first < count; first += size) {
    const size_t end = min_size(count, first + size);
    run_batch(&(batch){run, job, end, scratch_size, first, 0}, min_size(threads, end - first));
    unpolled_work += work * (double)(end - first);
    if (unpolled_work > WORK_BETWEEN_POLLS) {
      unpolled_work = 0;
      host_poll();
    }
  }
}

void parallel_each(task_fn run, const void *job, size_t count, double work) {
  if (count > 1 && work < WORK_BETWEEN_POLLS) {
    parallel_for(run, job, count, work, 0);
    return;
  }
  const void *const mark = arena_mark();
  for (size_t task = 0; task < count; task++, arena_release(mark))
    run(job, task, NULL);
}
