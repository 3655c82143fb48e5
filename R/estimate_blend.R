# One kernel serves all quantities, but cannot suit them all. So each quantity may mix the main rule
# with fallbacks, wherever that clearly lowers its held-out error.

# A fallback must remove this share of the held-out squared error to be let in.
least_blend_gain <- 0.05

# The share of each rule in quantity j: the best `open` one, then greedy steps towards others.
blend_shares <- function(job, quantities, j, rules, open) {
  offered <- which(open)
  residuals <- vapply(rules[offered], function(rule) rule$residuals[, j], quantities$by_node[, j])
  # Noise between repeats of a node is beyond every rule alike.
  noise <- sum((quantities$centred[, j] - quantities$by_node[job$nodes$id, j])^2)
  errors <- crossprod(sqrt(job$nodes$count) * residuals) + noise
  # Ties go to the MCMC average, then to the main rule.
  handicap <- ifelse(names(offered) == "mcmc", 1 - least_blend_gain / 2, 1 + least_blend_gain)
  handicap[offered == 1] <- 1
  shares <- replace(numeric(length(offered)), which.min(diag(errors) * handicap), 1)
  for (step in seq_along(offered)[-1]) {
    cross <- drop(errors %*% shares)
    current <- sum(shares * cross)
    distance <- current - 2 * cross + diag(errors)
    moves <- ifelse(distance > 0, pmin(1, pmax(0, (current - cross) / distance)), 0)
    gains <- moves * (2 * (current - cross) - moves * distance)
    to <- which.max(gains)
    if (!isTRUE(gains[to] > least_blend_gain * current)) break
    shares <- (1 - moves[[to]]) * shares + moves[[to]] * (seq_along(shares) == to)
  }
  replace(numeric(length(rules)), offered, shares)
}
