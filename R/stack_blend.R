# One kernel serves all quantities, but cannot suit them all. So each quantity may mix the main rule
# with fallbacks, wherever that clearly lowers its held-out error.

# A fallback must remove this share of the held-out squared error to be let in.
least_blend_gain <- 0.05

# The share of each of a quantity's `parts`: the best one, then greedy steps towards others.
# `main` marks the main rule's.
blend_shares <- function(job, quantities, j, parts, main) {
  id <- job$nodes$id
  root <- sqrt(job$nodes$count)
  products <- function(get) crossprod(vapply(parts, function(part) part$flattery * get(part), root))
  # The weighted residuals see wild weights, which interpolate well and integrate badly.
  errors <- products(function(part) root * part$errors) +
    products(function(part) length(id) / root * part$weights * part$residuals)
  # Noise between repeats of a node is beyond every rule alike.
  errors <- errors / 2 + sum((quantities$centred[, j] - quantities$by_node[id, j])^2)
  # Ties go to the MCMC average, then to the main rule.
  handicap <- ifelse(names(parts) == "mcmc", 1 - least_blend_gain / 2, 1 + least_blend_gain)
  handicap[main] <- 1
  shares <- replace(numeric(length(parts)), which.min(diag(errors) * handicap), 1)
  for (step in seq_along(parts)[-1]) {
    cross <- drop(errors %*% shares)
    current <- sum(shares * cross)
    distance <- current - 2 * cross + diag(errors)
    moves <- ifelse(distance > 0, pmin(1, pmax(0, (current - cross) / distance)), 0)
    gains <- moves * (2 * (current - cross) - moves * distance)
    to <- which.max(gains)
    if (!isTRUE(gains[to] > least_blend_gain * current)) break
    shares <- (1 - moves[[to]]) * shares + moves[[to]] * (seq_along(shares) == to)
  }
  shares
}

blend_parts <- function(parts, shares) {
  parts <- parts[shares > 0]
  lapply(stats::setNames(nm = names(parts[[1]])), function(field) {
    Reduce(`+`, Map(function(part, share) share * part[[field]], parts, shares[shares > 0]))
  })
}

# Flexible fits in different spaces miss a tail in different ways, which no residual shows. So half
# the variance between their estimates counts as error.
blend_discord <- function(parts, shares, flexible, values) {
  points <- vapply(parts, function(part) sum(part$weights * values), 1)[flexible]
  shares <- shares[flexible]
  centre <- if (sum(shares) > 0) stats::weighted.mean(points, shares) else 0
  sqrt(sum(shares * (points - centre)^2) / 2)
}
