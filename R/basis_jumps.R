# Control variates for indicators, which jump where the indicator does. A field times a function
# with a kink at the threshold has that jump in its Stein value. The settings hold one of `cuts` for
# each quantity: a `contour`, and the `levels` at which it is cut.

prepare_jumps <- function(nodes, settings, values, progress) {
  list(cuts = settings$cuts, count = nodes$count)
}

# Gives a rule on the first few fields, and one on as many as the draws can support.
fit_jumps <- function(prepared, values) {
  # The functions change most near the threshold, so the draws beyond it limit their number.
  room <- pmax(2, pmin(colSums(values > 0), colSums(values < 0)) %/% 4)
  lapply(c(few_fields, Inf), function(most) {
    functions <- function(j, indicator) jump_functions(prepared$cuts[[j]], min(most, room[[j]]))
    c(fit_one_by_one(values, functions, prepared$count), flattery = 1)
  })
}

few_fields <- 8

jump_functions <- function(cut, most) {
  fields <- cut$contour$fields
  if (most < ncol(fields$value)) fields <- pick_fields(fields, seq_len(most))
  kinked <- lapply(cut$levels, function(level) {
    kink <- stein_kink(cut$contour$values, level)
    kink$values * fields$value + kink$slope * fields$speed
  })
  do.call(cbind, c(list(fields$value), kinked))
}

# The bounded solution of psi' - s psi = 1{s <= level} - Phi(level), and its slope.
stein_kink <- function(s, level) {
  below <- s <= level
  side <- 2 * below - 1
  ratio <- exp(stats::pnorm(side * s, log.p = TRUE) + s^2 / 2) * sqrt(2 * pi)
  values <- ratio * stats::pnorm(c(level, -level))[1 + below]
  list(values = values, slope = s * values + below - stats::pnorm(level))
}

# The gate's rows for the columns of `indicators`, which are by draw and all vary. `tests` counts
# them and their fellows.
estimate_cuts <- function(analysis, cuts, indicators, tests = length(cuts)) {
  job <- analysis$job
  colnames(indicators) <- seq_along(cuts)
  fit_rules <- function(quantities) {
    settings <- list(cuts = cuts[as.integer(quantities$names)])
    c(
      fit_space("jumps", job$nodes, settings, quantities$by_node),
      fit_space("mcmc", job$nodes, list(), quantities$by_node)
    )
  }
  walk <- quantity_walker(job, batch_quantities(indicators, job), fit_rules, analysis$fit$misfit)
  rows <- pass_gate(job, walk, gate_policy(analysis$fit, tests, accuses = FALSE))$rows
  columns <- stats::setNames(nm = c("estimate", "se", "mcmc_mean", "mcmc_se"))
  table <- as.data.frame(lapply(columns, row_field, rows = rows))
  table$plain <- vapply(rows, function(row) identical(names(row$shares), "mcmc"), NA)
  table
}
