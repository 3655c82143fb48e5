/* The base kernels, as functions phi of the scaled squared distance z. Each comes in two stages,
 * `name`_root and `name`_profile. The tile loop takes all its roots before any profile, which
 * lets the processor overlap their long chains of dependent operations. */

/* f[n] is (-2)^n times the nth derivative of phi. The fourth comes multiplied by z, which keeps
 * it finite for Matern 7/2. */
typedef struct {
  vec f0, f1, f2, f3, z_f4;
} profile;

/* exp(-200) is negligible, and stopping there keeps slow subnormal numbers out of the loop. */
#define MAX_DECAY 200.0

/* exp(-t) for t up to MAX_DECAY: 2^n times a Taylor series on |r| <= log(2) / 2. The even and odd
 * terms are summed apart, which halves the chain of dependent operations. */
INLINE vec decay(vec t) {
  static const double even_terms[] = {1.0 / 3628800, 1.0 / 40320, 1.0 / 720, 1.0 / 24, 1.0 / 2, 1};
  static const double odd_terms[] = {1.0 / 362880, 1.0 / 5040, 1.0 / 120, 1.0 / 6, 1};
  /* Adding 1.5 * 2^52 rounds to an integer and leaves it in the low bits. */
  const vec rounder = splat(6755399441055744.0);
  const vec shifted = mul_sub_from(t, splat(1.4426950408889634), rounder);
  const vec minus_r = mul_sub_from(rounder - shifted, splat(0.6931471805599453), t);
  const vec square = minus_r * minus_r;
  vec even = mul_add(splat(1.0 / 479001600), square, splat(even_terms[0]));
  vec odd = splat(1.0 / 39916800);
  UNROLL
  for (size_t term = 0; term < 5; term++) {
    even = mul_add(even, square, splat(even_terms[term + 1]));
    odd = mul_add(odd, square, splat(odd_terms[term]));
  }
  return (vec)((vec_bits)mul_sub_from(odd, minus_r, even) + ((vec_bits)shifted << 52));
}

/* phi = (1 + z)^(-power / 2), given phi and w = 1 / (1 + z). */
INLINE profile power_profile(vec z, vec phi, vec w, double power) {
  const vec f1 = phi * (w * power), f2 = f1 * (w * (power + 2)), f3 = f2 * (w * (power + 4));
  return (profile){phi, f1, f2, f3, f3 * z * (w * (power + 6))};
}

INLINE vec imq_root(vec z) {
  return inverse_sqrt(z + 1);
}

INLINE profile imq_profile(vec z, vec root) {
  return power_profile(z, root, root * root, 1);
}

INLINE vec rq_root(vec z) {
  return imq_root(z);
}

INLINE profile rq_profile(vec z, vec root) {
  return power_profile(z, root * root, root * root, 2);
}

INLINE vec gaussian_root(vec z) {
  return decay(clamp(z * 0.5, 0, MAX_DECAY));
}

INLINE profile gaussian_profile(vec z, vec phi) {
  return (profile){phi, phi, phi, phi, z * phi};
}

INLINE vec matern52_root(vec z) {
  const vec positive = clamp(z, 1e-34, MAX_DECAY * MAX_DECAY);
  return positive * inverse_sqrt(positive);
}

/* Too rough for the second-order operator, which R refuses; the higher terms go unused. */
INLINE profile matern52_profile(vec z, vec s) {
  const vec f2 = decay(s) * (1.0 / 3), f1 = mul_add(s, f2, f2);
  return (profile){mul_add(z, f2, f1 * 3), f1, f2, splat(0), splat(0)};
}

INLINE vec matern72_root(vec z) {
  return matern52_root(z);
}

INLINE profile matern72_profile(vec z, vec s) {
  const vec f3 = decay(s) * (1.0 / 15), f2 = mul_add(s, f3, f3), f1 = mul_add(z, f3, f2 * 3);
  return (profile){mul_add(z, f2, f1 * 5), f1, f2, f3, s * f3};
}
