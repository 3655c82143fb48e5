# Which of each quantity's candidates may be used, and in what shares. Matrices are quantity by fit.

agreement_level <- 1e-5 # the chance that two sound fits of one quantity are said to disagree
size_per_freedom <- 8 # effective draws for each degree of freedom in an autocorrelation time
long_skew <- 4 # a squared normal has 2.8
missed_draws <- 8 # like the furthest, that may lie unseen in a long tail
least_stack_gain <- 0.05 # the share of the held-out loss that a further candidate must remove

# A control variate is valid only if its posterior mean is zero, and held-out residuals cannot see
# whether it is. So a candidate must agree with every stiffer one that does, down to the plain
# average. `size` is each quantity's effective sample size, and `repeats` its repeat_loss().
agreeing_candidates <- function(sample, candidates, size, repeats) {
  n <- length(sample$id)
  slowness <- pmax(1, n / size)
  largest <- candidates$largest / n
  noise <- pmax(candidates$squares / n^2, candidates$jackknife^2)
  overfit <- candidates$estimate - candidates$crossfitted
  variance <- repeats + candidates$sliver^2 + slowness * (noise + overfit^2 + largest^2)
  threshold <- stats::qt(agreement_level / 2, 2 + size / size_per_freedom)
  # Beyond the last draw a fit errs by more than it has yet, and by less than no fit at all.
  missed <- missed_draws * slowness * sqrt(largest * row_maxima(largest))
  shortfall <- possible_shortfall(candidates$by_node)
  agrees <- candidates$present
  for (k in order(candidates$flexibility[1, ])) {
    allowed <- threshold^2 * (variance + variance[, k]) + missed^2
    gaps <- candidates$estimate[, k] - candidates$estimate
    apart <- gaps^2 > allowed & !(gaps * shortfall > 0 & abs(gaps) < abs(shortfall))
    stiffer <- candidates$flexibility < candidates$flexibility[, k]
    agrees[, k] <- agrees[, k] & rowSums(apart & agrees & stiffer) == 0
  }
  agrees
}

# The average of very skewed values, and stiff fits with it, may fall short of the mean by as much
# as their spread. Values that have an end, as indicators do, cannot.
possible_shortfall <- function(centred) {
  spread <- sqrt(column_dots(centred) / nrow(centred))
  skew <- column_dots(centred * centred, centred) / nrow(centred) / spread^3
  long <- which(abs(skew) > long_skew)
  ends <- ranked_values(abs(centred[, long, drop = FALSE]), nrow(centred) - 0:1)
  long <- long[ends[1, ] > ends[2, ]]
  replace(0 * spread, long, (sign(skew) * spread)[long])
}

# Noise between the repeats of a node is beyond every fit alike.
repeat_loss <- function(sample, candidates) {
  n <- length(sample$id)
  if (n == nrow(sample$x)) {
    return(0)
  }
  column_dots(candidates$centred - candidates$by_node[sample$id, , drop = FALSE]) / n^2
}

# The `usable` candidate with the least held-out loss, and then greedy steps towards others.
stack_shares <- function(candidates, usable, repeats) {
  lost <- lost_tails(candidates) + candidates$sliver
  losses <- loss_products(candidates)
  fits <- seq_len(ncol(usable))
  with_fit <- lapply(fits, function(k) losses[, , k] + lost * lost[, k] + repeats)
  own <- candidates$loss + lost^2 + repeats
  best_of <- function(scores) max.col(ifelse(usable & !is.na(scores), scores, -Inf), "first")
  shares <- (col(usable) == best_of(-own)) + 0
  for (step in fits[-1]) {
    cross <- Reduce(`+`, Map(function(losses, k) losses * shares[, k], with_fit, fits))
    current <- rowSums(shares * cross)
    distance <- current - 2 * cross + own
    moves <- ifelse(usable & distance > 0, clamp((current - cross) / distance, 0:1), 0)
    gains <- moves * (2 * (current - cross) - moves * distance)
    to <- cbind(seq_along(current), best_of(gains))
    taken <- (gains[to] > least_stack_gain * current & step <= rowSums(usable)) %in% TRUE
    if (!any(taken)) break
    move <- ifelse(taken, moves[to], 0)
    shares <- (1 - move) * shares + move * (col(usable) == to[, 2])
  }
  shares
}

# A flexible fit whose furthest residual is beyond the largest value knows nothing of the longer
# tail's excess. Capped residuals hide that from the loss, and it would spoil the blend's error.
lost_tails <- function(candidates) {
  ends <- column_ranges(candidates$by_node)
  flexible <- candidates$flexibility == flexibilities[["flexible"]]
  lost <- flexible & candidates$furthest >= largest_sizes(ends)
  lost * missed_draws * abs(colSums(ends)) / sum(candidates$count)
}
