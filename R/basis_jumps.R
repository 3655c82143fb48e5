# Control variates for indicators, which jump where the indicator does. A field times a function
# with a kink at the threshold has that jump in its Stein value; src/jumps.h makes them. The fields
# alone suit the variable's square.

nodes_per_field <- 4 # beyond a threshold, since the functions change most near it

# A cut has its variable's `surrogates`, and its `thresholds`. Their `signs` are 1 where the
# indicator is that of lying below, and -1 where of lying above. A square has no thresholds.
new_cut <- function(surrogates, thresholds = numeric(), signs = rep(1, length(thresholds))) {
  list(surrogates = surrogates, thresholds = thresholds, signs = signs)
}

# A basis for each kind of surrogate in a batch's `cuts`. Fitted transports gain more, and constant
# ones check them.
jump_bases <- function(sample, cuts) {
  kinds <- setdiff(unlist(lapply(cuts, function(cut) names(cut$surrogates))), "conditional")
  lapply(stats::setNames(nm = kinds), function(kind) {
    recipes <- function(values, columns) {
      room <- pmax(2, pmin(colSums(values > 0), colSums(values < 0)) %/% nodes_per_field)
      Map(function(cut, most) {
        surrogate <- cut$surrogates[[kind]]
        if (!is.null(surrogate)) {
          jump_recipe(surrogate, surrogate_level(surrogate, cut$thresholds), most)
        }
      }, cuts[columns], room)
    }
    fitted <- endsWith(kind, "fitted")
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
