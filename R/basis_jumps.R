# Control variates for indicators, which jump where the indicator does. A field times a function
# with a kink at the threshold has that jump in its Stein value; src/jumps.h makes them. The fields
# alone suit the variable's square.

nodes_per_field <- 4 # beyond a threshold, since the functions change most near it

# A basis for each frame in which some of a batch's `cuts` has a surrogate. A cut has its variable's
# `surrogates` by frame, and the `thresholds` at which it jumps. A square has none.
jump_bases <- function(sample, cuts) {
  surrogates <- unlist(lapply(unname(cuts), `[[`, "surrogates"), recursive = FALSE)
  frames <- surrogates[unique(names(surrogates))]
  Map(function(frame, surrogate) {
    # Fitted transports gain more, and constant ones check them.
    flexibility <- if (surrogate$fitted) "flexible" else "stiff"
    recipes <- function(values, columns) jump_recipes(cuts[columns], values, frame)
    new_basis("jumps", sample, flexibility, "own", list(recipes = recipes, rules = jump_rules))
  }, names(frames), frames)
}

# `values` are the cuts' centred quantities by node. A recipe has at `most` so many fields.
jump_recipes <- function(cuts, values, frame) {
  above <- colSums(values > 0)
  room <- pmin(above, nrow(values) - above) %/% nodes_per_field
  Map(function(cut, most) {
    surrogate <- cut$surrogates[[frame]]
    if (!is.null(surrogate)) {
      levels <- as.double(surrogate_level(surrogate, cut$thresholds))
      list(transports = surrogate$transports, levels = levels, most = most)
    }
  }, cuts, pmax(room, 2))
}

jump_rules <- function(recipes, values, settings) {
  .Call(C_jump_rules, machine(), recipes, values, settings)
}
