# Whether a run is long enough, and whether it still holds its warm-up. The sizes and R-hat are
# those of Vehtari and others (2021).

# Below this effective size, or above this R-hat, a run cannot show how much it has missed.
enough_run <- c(size = 30, rhat = 1.1)
advised_size <- 400 # what that paper asks of four chains
screened_size <- 4 * enough_run[["size"]] # a parameter with more needs no closer look

diagnose_length <- function(sample) {
  draws <- sample$draws
  # A spread that drifts shows in the effective size of the absolute deviations.
  some <- evenly_spaced(ncol(draws$x), screened_columns)
  sizes <- sample$sizes()
  sizes[some] <- pmin(
    sizes[some], effective_size(abs(centre_columns(take_columns(draws$x, some))), draws)
  )
  suspects <- utils::head(intersect(order(sizes), which(sizes < screened_size)), most_suspects)
  found <- vapply(suspects, function(j) {
    chains <- as_chains(draws$x[, j], draws)
    size <- min(suppressWarnings(posterior::ess_bulk(chains)), length(chains), na.rm = TRUE)
    small <- (if (is_sticky(chains)) size else length(chains)) < enough_run[["size"]]
    c(size, small, suppressWarnings(posterior::rhat(chains)))
  }, c(size = 1, small = 1, rhat = 1))
  short <- which(found["small", ] | found["rhat", ] > enough_run[["rhat"]])
  if (length(short) == 0) {
    return(NULL)
  }
  size <- min(found["size", short])
  paste0(
    "The run is too short or too slow: its ", count_of(nrow(draws$x), "draw"), " have an ",
    "effective size of ", floor(size), for_parameters(draws, suspects[short]),
    " (R-hat up to ", sprintf("%.2f", max(found["rhat", short])), "). The standard errors allow ",
    "for that, but are only rough themselves. ", length_advice(draws, size)
  )
}

# Among many parameters, some of a short run's independent draws get a small effective size by
# chance. A slow chain also has alike neighbours.
is_sticky <- function(chains) {
  ranks <- array(rank(chains), dim(chains))
  alike <- suppressWarnings(stats::cor(c(ranks[-1, ]), c(ranks[-nrow(ranks), ])))
  !isTRUE(alike < 4 / sqrt(length(chains)))
}

length_advice <- function(draws, size) {
  more <- signif(nrow(draws$x) * max(1, advised_size / size - 1), 1)
  paste0("About ", count_of(more, "more draw"), " would take it to ", advised_size, " or more.")
}

# The sampler's own parameters may mean nothing to the user.
for_parameters <- function(draws, columns) {
  known <- intersect(colnames(draws$x)[columns], colnames(draws$variables))
  if (length(known) > 0) paste(" for", name_list(known))
}

# A chain is still warming up if its first moves lie outside all that the chains' second halves
# reach, and it starts further from that range than the range is wide.
diagnose_warmup <- function(sample) {
  draws <- sample$draws
  chains <- split(draws$sequence, draws$chain[draws$sequence])
  chains <- chains[lengths(chains) >= least_chain_length]
  later <- unlist(lapply(chains, function(rows) utils::tail(rows, length(rows) / 2)))
  if (length(later) == 0 || !is.null(sample$order_problem)) {
    return(NULL)
  }
  later <- later[evenly_spaced(length(later), checked_rows(ncol(draws$x)))]
  # The log density shows a start that is a little way off in many parameters at once.
  values_at <- function(rows) cbind(draws$x[rows, , drop = FALSE], draws$density$values[rows])
  ranges <- column_ranges(values_at(later))
  width <- ranges[2, ] - ranges[1, ]
  beyond <- function(row) pmax(ranges[1, ] - values_at(row), values_at(row) - ranges[2, ])
  durations <- vapply(chains, function(rows) {
    moved <- rows[match(TRUE, sample$id[rows] != sample$id[rows[[1]]], 1)]
    far <- which(beyond(rows[[1]]) > width & beyond(moved) > 0 & width > 0)
    # It is over once each of those has come back to the middle, which it must in the first half.
    arrivals <- vapply(utils::head(far, most_suspects), function(j) {
      values <- if (j > ncol(draws$x)) draws$density$values else draws$x[, j]
      side <- sign(values[rows] - stats::median(values[later]))
      match(TRUE, utils::head(side, length(rows) / 2) != side[[1]], 0L)
    }, 1L)
    max(0L, arrivals)
  }, 1L)
  if (any(durations > 0)) {
    paste0(
      "The draws seem to include warm-up, since ", count_of(sum(durations > 0), "chain"),
      " began far from all the later draws. Drop the first ",
      count_of(max(pretty(c(0, max(durations)))), "draw"), " of each chain."
    )
  }
}
