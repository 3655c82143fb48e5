#include "edges.h"
#include "threads.h"

#include <math.h>

static void end_task(const void *context, size_t end, double *scratch) {
  const edge_job *job = context;
  const size_t k = end / 2, n = job->position.rows, widths = job->hidden.rows;
  const double unit = (end % 2 == 0 ? 1 : -1) / job->spread[k];
  const double *const position = mat_at(job->position, 0, k);
  double last = -INFINITY, flux[MOST_WIDTHS] = {0}, noise[MOST_WIDTHS] = {0};
  double inward[MOST_WIDTHS] = {0}, mass[MOST_WIDTHS] = {0};
  (void)scratch;
  for (size_t i = 0; i < n; i++)
    last = unit * position[i] > last ? unit * position[i] : last;
  for (size_t i = 0; i < n; i++) {
    const double drift = unit * *mat_at(job->drift, i, k);
    double push = unit * unit * (job->speed.cols > 0 ? *mat_at(job->speed, i, k) : 1) / job->widest;
    double nearness = exp((unit * position[i] - last) / job->widest);
    for (size_t w = 0; w < widths && nearness > 1e-20; w++, push *= 2) {
      const double term = nearness * (push + drift);
      nearness *= nearness;
      flux[w] += term;
      noise[w] += term * term;
      inward[w] += nearness * drift;
      mass[w] += nearness;
    }
  }
  for (size_t w = 0; w < widths; w++) {
    const double outward = fmax(flux[w], 0), decay = fmax(-inward[w] / mass[w], 0);
    *mat_at(job->hidden, w, end) = outward * outward / (1.5 * outward * decay + 2 * noise[w]);
  }
}

void hidden_draws(const edge_job *job) {
  parallel_for(end_task, job, 2 * job->position.cols, 300 * (double)job->position.rows, 0);
}
