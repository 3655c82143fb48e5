# Which of a quantity's candidates may be used, and in what shares.

agreement_level <- 1e-5 # the chance that two sound fits of one quantity are said to disagree
size_per_freedom <- 8 # effective draws for each degree of freedom in an autocorrelation time
long_skew <- 4 # a squared normal has 2.8
least_stack_gain <- 0.05 # the share of the held-out loss that a further candidate must remove

# A control variate is valid only if its posterior mean is zero, and held-out residuals cannot see
# whether it is. So a candidate must agree with every stiffer one that does, down to the plain
# average. `size` is the quantity's effective sample size.
agreeing_candidates <- function(sample, candidates, size) {
  n <- length(sample$id)
  slowness <- max(1, n / size)
  largest <- largest_residuals(sample, candidates)
  noise <- colSums(sample$count * candidates$capped^2) / n^2
  noise <- pmax(noise, jackknife_errors(candidates$constants)^2)
  variance <- repeat_loss(sample, candidates) +
    slowness * (noise + crossfit_gaps(sample, candidates)^2 + largest^2)
  threshold <- stats::qt(agreement_level / 2, 2 + size / size_per_freedom)
  # Beyond the last draw a fit errs by more than it has yet, and by less than no fit at all.
  missed <- missed_draws * slowness * sqrt(largest * max(largest))
  # The draws of a very skewed quantity may fall short by any amount, and stiff fits with them.
  skew <- mean(candidates$centred^3) / mean(candidates$centred^2)^(3 / 2)
  long_side <- if (abs(skew) > long_skew) sign(skew) else 0
  agrees <- rep(TRUE, length(variance))
  for (k in order(candidates$flexibility)) {
    allowed <- threshold^2 * (variance + variance[[k]]) + missed^2
    gaps <- candidates$estimates[[k]] - candidates$estimates
    apart <- gaps^2 > allowed & sign(gaps) != long_side
    agrees[[k]] <- !any(apart & agrees & candidates$flexibility < candidates$flexibility[[k]])
  }
  agrees
}

# Noise between the repeats of a node is beyond every fit alike.
repeat_loss <- function(sample, candidates) {
  sum((candidates$centred - candidates$by_node[sample$id])^2) / length(sample$id)^2
}

# The `open` candidate with the least held-out loss, and then greedy steps towards others.
stack_shares <- function(sample, candidates, open) {
  terms <- loss_terms(candidates$residuals, candidates$weights, sample$count, candidates$capped)
  loss <- crossprod(terms[, open, drop = FALSE]) + repeat_loss(sample, candidates)
  shares <- replace(numeric(sum(open)), which.min(diag(loss)), 1)
  for (step in seq_along(shares)[-1]) {
    cross <- drop(loss %*% shares)
    current <- sum(shares * cross)
    distance <- current - 2 * cross + diag(loss)
    moves <- ifelse(distance > 0, pmin(1, pmax(0, (current - cross) / distance)), 0)
    gains <- moves * (2 * (current - cross) - moves * distance)
    to <- which.max(gains)
    if (!isTRUE(gains[to] > least_stack_gain * current)) break
    shares <- (1 - moves[[to]]) * shares + moves[[to]] * (seq_along(shares) == to)
  }
  replace(numeric(length(open)), open, shares)
}
