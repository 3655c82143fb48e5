#ifndef STEINSOLVE_THIN_H
#define STEINSOLVE_THIN_H

#include "kernel.h"

/* Greedy Stein thinning: each pick most lowers the discrepancy of the picks so far. */
size_t *thin_greedy(const kernel *k, size_t size, bool replace);

#endif
