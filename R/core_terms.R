# A term is the vector field x_a x_b ... e_j, and a matrix of terms has one column each: j, then
# a, b, ..., then zeros. A `table` has the factors `x` and the gradients `grad`. If it is
# `unpaired`, the columns of `grad` belong to none of the factors.

max_degree <- 8L

# The Stein operator applied to each term.
term_values <- function(table, terms) .Call(C_term_values, machine(), table, terms)

# These folds take no part in choosing terms, so the choice does not flatter their residuals.
judging_folds <- c(5, 10)

is_judging <- function(n) fold_of(n) %in% judging_folds

judged_size <- function(residuals, rows = is_judging(nrow(residuals))) {
  colMeans(abs(residuals[rows, , drop = FALSE])) + .Machine$double.xmin
}

# By how much held-out residuals understate the error, because the terms were chosen on them. One
# quantity's ratio would be too noisy, so all share one.
flattery <- function(residuals) {
  others <- !is_judging(nrow(residuals))
  ratio <- exp(mean(log(judged_size(residuals) / judged_size(residuals, others))))
  max(1, ratio, na.rm = TRUE)
}

# An error, relative to the MCMC average's, that is not worth refining.
settled_error <- 1e-3

# Beyond this many rows, more hardly change the choice.
growth_rows <- 8000

# Chooses terms that fit the columns of `targets`. Returns the `terms`, and their `error` on the
# judging folds relative to having none. `plan` is as in src/grow.h.
grow_terms <- function(table, targets, count, plan, tick = function() NULL) {
  problem <- list(
    targets = targets, factors = seq_len(ncol(table$x)), directions = seq_len(ncol(table$grad))
  )
  grow_each(table, list(problem), count, plan, tick)[[1]]
}

# The same for several `problems`, side by side. Each has as many `targets`, and names the table's
# columns that are its `factors` and `directions`. Its terms refer to those alone.
grow_each <- function(table, problems, count, plan, tick = function() NULL) {
  rows <- evenly_spaced(length(count), growth_rows)
  judging <- is_judging(length(count))[rows]
  rows <- c(rows[!judging], rows[judging])
  defaults <- list(
    rows = rows, fitted_rows = sum(!judging), weights = sqrt(as.double(count[rows])), report = tick,
    # Chance alone gives each target about 1 / rows.
    least_worth = (4 * NCOL(problems[[1]]$targets) + 20) / sum(!judging), least_gain = 0.03,
    enough = settled_error
  )
  .Call(C_grow_terms, machine(), table, problems, c(plan, defaults))
}

# Few enough problems for a progress bar to move, and enough for every thread.
growth_batches <- function(count) chunks_of(count, 64)

# For one target.
small_plan <- function(most_terms, most_rounds = 8) {
  per_round <- max(6, most_terms %/% 5)
  list(
    most_terms = most_terms, most_rounds = most_rounds, per_round = per_round,
    pool_size = 4 * per_round, probes = 1, noise_probes = 8, all_directions = FALSE
  )
}

# The most terms for each of about d small fits. Their cost goes as its square, so the total stays
# level until the floor is reached.
term_budget <- function(nodes, scale) {
  floor(min(150, nrow(nodes$x) / 10, max(24, scale / sqrt(ncol(nodes$x)))))
}

# For each column of `a`, the columns of `b` that correlate with it most, if at all, once both have
# been through `transform`.
strongest_links <- function(a, b, most, transform = identity) {
  # Fewer rows for more pairs, which keeps this quadratic step from ever dominating.
  rows <- evenly_spaced(nrow(a), max(500, min(4000, 2e9 / ncol(a) / ncol(b))))
  prepare <- function(x, columns) {
    collect_garbage(b, 10)
    unit_columns(transform(x[rows, columns, drop = FALSE]))
  }
  candidates <- do.call(cbind, lapply(chunks_of(ncol(b), 1000), prepare, x = b))
  links <- lapply(chunks_of(ncol(a), 250), function(columns) {
    strength <- abs(cross_product(candidates, prepare(a, columns)))
    lapply(seq_along(columns), function(j) {
      clear <- which(strength[, j] > 2 / sqrt(length(rows)))
      utils::head(clear[order(-strength[clear, j])], most)
    })
  })
  unlist(links, recursive = FALSE, use.names = FALSE)
}

unit_columns <- function(x) {
  x <- centre_columns(x)
  scale_columns(x, 1 / sqrt(column_dots(x) + .Machine$double.xmin))
}
