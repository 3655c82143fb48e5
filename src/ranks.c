#include "ranks.h"
#include "arena.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS, PASSES = 64 / DIGIT_BITS };

/* An integer that is in the same order as the value. Adding zero makes the two zeros one. */
static uint64_t sort_key(double value) {
  uint64_t bits;
  value += 0.0;
  memcpy(&bits, &value, sizeof bits);
  return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

static size_t digit(uint64_t key, size_t pass) {
  return (size_t)(key >> (pass * DIGIT_BITS)) % DIGITS;
}

/* A radix sort, from the last digit to the first. */
size_t *ascending_order(const double *values, size_t n) {
  uint64_t *const keys = arena_alloc(n, sizeof(uint64_t));
  size_t *order = arena_alloc(n, sizeof(size_t)), *spare = arena_alloc(n, sizeof(size_t));
  size_t places[PASSES][DIGITS + 1] = {{0}};
  for (size_t i = 0; i < n; i++) {
    order[i] = i;
    keys[i] = sort_key(values[i]);
    for (size_t pass = 0; pass < PASSES; pass++)
      places[pass][digit(keys[i], pass) + 1]++;
  }
  for (size_t pass = 0; pass < PASSES; pass++) {
    size_t *const place = places[pass], *const sorted = spare;
    for (size_t d = 1; d < DIGITS; d++)
      place[d] += place[d - 1];
    for (size_t i = 0; i < n; i++)
      sorted[place[digit(keys[order[i]], pass)]++] = order[i];
    spare = order;
    order = sorted;
  }
  return order;
}

/* Moves the values below `limit` to the front, without a branch, and returns their number. */
static size_t move_below(double *values, size_t n, double limit) {
  size_t count = 0;
  for (size_t i = 0; i < n; i++) {
    const double value = values[i];
    values[i] = values[count];
    values[count] = value;
    count += value < limit;
  }
  return count;
}

/* The value of this rank, counted from 0. Those before it are then no larger, and those after it
 * no smaller. */
static double partition_at(double *values, size_t n, size_t rank) {
  /* Pivots go by a fixed scramble, since sorted or periodic values would defeat a fixed place. */
  for (uint64_t state = 1;;) {
    state = state * UINT64_C(6364136223846793005) + 1;
    const double pivot = values[(size_t)(state >> 32) % n];
    const size_t below = move_below(values, n, pivot);
    if (rank < below) {
      n = below;
      continue;
    }
    const size_t done = below + move_below(values + below, n - below, nextafter(pivot, INFINITY));
    if (rank < done || !isfinite(pivot))
      return pivot;
    values += done;
    n -= done;
    rank -= done;
  }
}

void ranked_values(const double *values, size_t n, const double *ranks, size_t count, double *out) {
  double *const copy = memcpy(arena_doubles(n), values, n * sizeof(double));
  for (size_t k = 0; k < count; k++)
    out[k] = partition_at(copy, n, (size_t)ranks[k] - 1);
}

size_t largest_places(const double *values, size_t n, size_t *places, size_t count) {
  size_t found = 0;
  for (size_t i = 0; i < n && count > 0; i++) {
    if (found < count ? isnan(values[i]) : !(values[i] > values[places[count - 1]]))
      continue;
    found += found < count;
    size_t at = found - 1;
    for (; at > 0 && values[places[at - 1]] < values[i]; at--)
      places[at] = places[at - 1];
    places[at] = i;
  }
  return found;
}

double median_of(double *values, size_t n) {
  const double upper = partition_at(values, n, n / 2);
  double lower = n % 2 == 1 ? upper : -INFINITY;
  for (size_t i = 0; i < n / 2; i++)
    lower = values[i] > lower ? values[i] : lower;
  return lower / 2 + upper / 2;
}

double tail_shape(const double *values, size_t n) {
  double *const distances = memcpy(arena_doubles(n), values, n * sizeof(double));
  const double median = median_of(distances, n);
  for (size_t i = 0; i < n; i++)
    distances[i] = fabs(distances[i] - median);
  const size_t beyond = (size_t)ceil(sqrt((double)n));
  const double least = partition_at(distances, n, n - beyond - 1);
  const double *const tail = distances + n - beyond - 1;
  const size_t *const order = ascending_order(tail, beyond + 1);
  double total = 0;
  for (size_t k = 1; k <= beyond; k++) {
    if (!(least > 0) || tail[order[k]] == tail[order[k - 1]])
      return 0;
    total += log(tail[order[k]] / least);
  }
  return total / (double)beyond;
}

visit_counts count_visits(const double *values, size_t n) {
  double *const visits = arena_doubles(n);
  visit_counts counts = {0, 0};
  for (size_t i = 0; i < n; i++)
    if (i == 0 || values[i] != values[i - 1])
      visits[counts.all++] = values[i];
  const size_t *const order = ascending_order(visits, counts.all);
  for (size_t k = 0, run = 0; k < counts.all; k++) {
    run = k > 0 && visits[order[k]] == visits[order[k - 1]] ? run + 1 : 1;
    counts.most = run > counts.most ? run : counts.most;
  }
  return counts;
}
