#define _POSIX_C_SOURCE 200809L
#include "pool.h"
#include "arena.h"
#include "cores.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

enum { MOST_HELPERS = 1023 };

/* The next loop usually follows within this time, and waking a thread takes about as long. */
static const double SPIN_SECONDS = 2e-4;

static pthread_t threads[MOST_HELPERS];
static size_t started = 0;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t wake = PTHREAD_COND_INITIALIZER;

/* Written only while no seat is free and no helper is inside. */
static void (*shared_work)(void *context);
static void *shared_context;
static atomic_long seats, inside, asleep;
static atomic_bool closing;

double seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool is_wanted(void) {
  return seats > 0 || closing;
}

static void wait_until_wanted(void) {
  const double give_up = seconds_now() + SPIN_SECONDS;
  while (seconds_now() < give_up)
    if (is_wanted())
      return;
  pthread_mutex_lock(&lock);
  asleep++;
  while (!is_wanted())
    pthread_cond_wait(&wake, &lock);
  asleep--;
  pthread_mutex_unlock(&lock);
}

static void *help(void *unused) {
  unbind_thread();
  for (; !closing; wait_until_wanted()) {
    inside++;
    if (seats-- > 0)
      shared_work(shared_context);
    inside--;
  }
  arena_close();
  return unused;
}

/* If the system refuses a thread, there are simply fewer. */
static void start_helpers(size_t count) {
#ifndef _WIN32
  /* R's signal handlers must run on R's thread. */
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
#endif
  while (started < min_size(count, MOST_HELPERS) &&
         pthread_create(threads + started, NULL, help, NULL) == 0)
    started++;
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
}

static void wake_helpers(size_t count) {
  pthread_mutex_lock(&lock);
  for (size_t i = 0; i < count; i++)
    pthread_cond_signal(&wake);
  pthread_mutex_unlock(&lock);
}

double pool_share(void (*work)(void *context), void *context, size_t helpers) {
  if (started < helpers)
    start_helpers(helpers);
  shared_work = work;
  shared_context = context;
  seats = (long)helpers;
  if (asleep > 0)
    wake_helpers(helpers);
  work(context);
  seats = 0;
  const double finished = seconds_now();
  double waited = 0;
  while (inside > 0)
    if ((waited = seconds_now() - finished) > SPIN_SECONDS)
      sched_yield();
  return waited;
}

void pool_close(void) {
  closing = true;
  wake_helpers(started);
  while (started > 0)
    pthread_join(threads[--started], NULL);
  closing = false;
}
