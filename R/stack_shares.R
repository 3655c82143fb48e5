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
  shortfall <- possible_shortfall(candidates$by_node)
  agrees <- rep(TRUE, length(variance))
  for (k in order(candidates$flexibility)) {
    allowed <- threshold^2 * (variance + variance[[k]]) + missed^2
    gaps <- candidates$estimates[[k]] - candidates$estimates
    apart <- gaps^2 > allowed & !(gaps * shortfall > 0 & abs(gaps) < abs(shortfall))
    agrees[[k]] <- !any(apart & agrees & candidates$flexibility < candidates$flexibility[[k]])
  }
  agrees
}

# The average of very skewed values, and stiff fits with it, may fall short of the mean by as much
# as their spread. Values that have an end, as indicators do, cannot.
possible_shortfall <- function(centred) {
  spread <- sqrt(mean(centred^2))
  skew <- mean((centred / spread)^3)
  long <- isTRUE(abs(skew) > long_skew) && sum(abs(centred) == max(abs(centred))) == 1
  if (long) sign(skew) * spread else 0
}

# Noise between the repeats of a node is beyond every fit alike.
repeat_loss <- function(sample, candidates) {
  sum((candidates$centred - candidates$by_node[sample$id])^2) / length(sample$id)^2
}

# The `open` candidate with the least held-out loss, and then greedy steps towards others.
stack_shares <- function(sample, candidates, open) {
  terms <- loss_terms(candidates$residuals, candidates$weights, sample$count, candidates$capped)
  # The capped residuals hide a fit that lost the tail, which would spoil the blend's error.
  lost <- unpredicted_tails(sample, candidates$by_node, candidates$residuals) *
    (candidates$flexibility == flexibilities[["flexible"]])
  loss <- crossprod(terms[, open, drop = FALSE]) + outer(lost[open], lost[open]) +
    repeat_loss(sample, candidates)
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
