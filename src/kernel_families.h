/* One row per base kernel, in the order of `kernel_families` in R/solve_kernel.R.
 * X(name, rate): the profile `name`_profile takes z = rate * |x - y|^2 / lengthscale^2. */
#ifndef STEINSOLVE_KERNEL_FAMILIES_H
#define STEINSOLVE_KERNEL_FAMILIES_H

#define KERNEL_FAMILIES(X) X(imq, 1) X(rq, 1) X(gaussian, 1) X(matern52, 5) X(matern72, 7)

#define FAMILY_ID(name, rate) FAMILY_##name,
typedef enum { KERNEL_FAMILIES(FAMILY_ID) FAMILY_COUNT } kernel_family;
#undef FAMILY_ID

#endif
