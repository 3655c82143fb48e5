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
  Map(function(cut, most) {
    surrogate <- cut$surrogates[[frame]]
    if (!is.null(surrogate)) {
      levels <- as.double(surrogate_level(surrogate, cut$thresholds))
      list(transports = surrogate$transports, levels = levels, most = most)
    }
  }, cuts, clamp(room, c(2, width)))
}

jump_rules <- function(recipes, values, settings) {
  .Call(C_jump_rules, machine(), recipes, values, settings)
}
