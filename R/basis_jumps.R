# Control variates for indicators, which jump where the indicator does. A field times a function
# with a kink at the threshold has that jump in its Stein value; src/jumps.h makes them. The fields
# alone suit the variable's square.

nodes_per_field <- 4 # beyond a threshold, since the functions change most near it

# The later fields hold high powers, which can go far astray beyond the last draw. So the first few
# are also fitted alone.
jump_widths <- c(all = Inf, few = 4)

# Bases for each frame in which some of a batch's `cuts` has a surrogate. A cut has its variable's
# `surrogates` by frame, and the `thresholds` at which it jumps. A square has none.
jump_bases <- function(sample, cuts) {
  surrogates <- unlist(lapply(unname(cuts), `[[`, "surrogates"), recursive = FALSE)
  frames <- surrogates[unique(names(surrogates))]
  unlist(recursive = FALSE, Map(function(frame, surrogate) {
    # Fitted transports gain more, and constant ones check them.
    flexibility <- if (surrogate$fitted) "flexible" else "stiff"
    lapply(jump_widths, function(width) {
      recipes <- function(values, columns) jump_recipes(cuts[columns], values, frame, width)
      new_basis("jumps", sample, flexibility, "own", list(recipes = recipes, rules = jump_rules))
    })
  }, names(frames), frames))
}

# `values` are the cuts' centred quantities by node. A recipe has at most `width` fields.
jump_recipes <- function(cuts, values, frame, width) {
  above <- colSums(values > 0)
  room <- pmin(above, nrow(values) - above) %/% nodes_per_field
  heights <- diff(column_ranges(values))
  Map(function(cut, most, height) {
    surrogate <- cut$surrogates[[frame]]
    if (!is.null(surrogate)) {
      levels <- as.double(surrogate_level(surrogate, cut$thresholds))
      sliver <- height * sum(sliver_errors(surrogate$knots, levels))
      list(transports = surrogate$transports, levels = levels, most = most, sliver = sliver)
    }
  }, cuts, clamp(room, c(2, width)), heights)
}

# The functions jump where the surrogate crosses a level, and the indicator where the variable does.
# No residual shows the sliver in between unless a draw falls in it. So this is its mass, from how
# far the surrogate is out at the nearest nodes, up to what could go unseen.
sliver_errors <- function(knots, levels) {
  n <- length(knots$y)
  vapply(findInterval(levels, knots$y), function(place) {
    near <- max(place - floor(sqrt(n)), 1):min(place + floor(sqrt(n)), n)
    min(abs(sum(knots$miss[near])) / (diff(range(knots$y[near])) + tiny), unseen_event) / n
  }, 1)
}

jump_rules <- function(recipes, values, settings) {
  rules <- .Call(C_jump_rules, machine(), recipes, values, settings)
  c(rules, list(sliver = from_each(recipes, "sliver")))
}
