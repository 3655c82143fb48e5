# Control variates for indicators, which jump where the indicator does. A field times a function
# with a kink at the threshold has that jump in its Stein value; src/jumps.h makes them. The fields
# alone suit the variable's square.

nodes_per_field <- 4 # beyond a threshold, since the functions change most near it

# A basis for each frame in which some of a batch's `cuts` has a surrogate. A cut has its variable's
# `surrogates` by frame, and the `thresholds` at which it jumps. A square has none.
jump_bases <- function(sample, cuts) {
  surrogates <- unlist(lapply(unname(cuts), `[[`, "surrogates"), recursive = FALSE)
  lapply(stats::setNames(nm = unique(names(surrogates))), function(frame) {
    recipes <- function(values, columns) {
      room <- pmax(2, pmin(colSums(values > 0), colSums(values < 0)) %/% nodes_per_field)
      Map(function(cut, most) {
        surrogate <- cut$surrogates[[frame]]
        if (!is.null(surrogate)) {
          jump_recipe(surrogate, surrogate_level(surrogate, cut$thresholds), most)
        }
      }, cuts[columns], room)
    }
    # Fitted transports gain more, and constant ones check them.
    fitted <- surrogates[[frame]]$fitted
    new_basis(
      "jumps", sample, if (fitted) "flexible" else "stiff", "own",
      list(recipes = recipes, rules = jump_rules),
      selected = fitted
    )
  })
}

jump_recipe <- function(surrogate, levels, most) {
  list(transports = surrogate$transports, levels = as.double(levels), most = most)
}

jump_rules <- function(recipes, values, settings) {
  .Call(C_jump_rules, machine(), recipes, values, settings)
}
