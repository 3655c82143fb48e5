# From the fits on offer to one blend for each quantity of a batch.

# Takes the `offers` in turn, after the given `fits`, for each quantity whose standard error is
# still above the tolerance times its `scale`. That is by default its standard deviation.
#
# Returns the batch's `entries`, all the `fits`, and for each quantity its blend's `beta`, its
# number of `terms`, and a row of `shares` with a column for each fit.
stack_quantities <- function(sample, quantities, offers, policy, fits = list(), scale = NULL) {
  entries <- plain_entries(sample, quantities, policy$misfit)
  unit <- quantities$unit
  variance <- column_dots(quantities$centred) / (length(sample$id) - 1)
  goals <- sample$tolerance * if (is.null(scale)) sqrt(variance) else scale / unit
  sizes <- variance / (entries$mcmc_se / unit)^2
  fits$mcmc <- cross_fit(plain_basis(sample), quantities$by_node)
  open <- rep(TRUE, length(unit))
  blends <- list()
  for (offer in c(offers, list(NULL))) {
    doubt <- if (is.null(offer)) 0 * goals else second_opinion(fits)
    # A standard error is seldom below the root of the held-out loss.
    ready <- which(open & (is.null(offer) | least_loss(fits) + doubt^2 < goals^2))
    if (length(ready) > 0) {
      candidates <- new_candidates(sample, fits, quantities, ready)
      blend <- stack_candidates(sample, candidates, sizes[ready], policy)
      blend$found[, "tail"] <- pmax(blend$found[, "tail"], doubt[ready])
      blends <- c(blends, list(c(blend, list(columns = ready))))
      open[ready] <- blend$found[, "disputed"] | standard_error(blend$found) > goals[ready]
    }
    if (is.null(offer) || !any(open)) break
    fits <- offer(fits, open)
  }
  stacked <- latest_blends(blends, length(unit), names(fits))
  found <- as.data.frame(stacked$found)
  found$input <- sqrt(found$input^2 + (entries$mcmc_input / unit)^2)
  entries[stein_columns] <- c(
    list(found$estimate * unit + quantities$centre), found[error_components] * unit,
    list(found$disputed == 1)
  )
  c(list(entries = entries, fits = fits, shares = stacked$shares), found[c("beta", "terms")])
}

# The fits that are still to come would show what the best one misses. To stop without them, an
# entry claims no more than another fit can confirm, given its own loss and its distance.
second_opinion <- function(fits) {
  gather <- function(sum) do.call(cbind, lapply(fits, function(fit) fit$sums[[sum]][fit$column]))
  absent_last <- function(sizes) replace(-sizes, is.na(sizes), -Inf)
  estimates <- gather("estimate")
  losses <- gather("loss")
  best <- cbind(seq_len(nrow(losses)), max.col(absent_last(losses), "first"))
  sqrt(-row_maxima(absent_last(replace((estimates - estimates[best])^2 + losses, best, NA))))
}

# A later blend of a quantity replaces an earlier one, which had fewer fits.
latest_blends <- function(blends, count, labels) {
  fields <- c(stein_columns, "beta", "terms")
  found <- matrix(0, count, length(fields), dimnames = list(NULL, fields))
  shares <- matrix(0, count, length(labels), dimnames = list(NULL, labels))
  for (blend in blends) {
    found[blend$columns, ] <- blend$found[, fields]
    shares[blend$columns, seq_len(ncol(blend$shares))] <- blend$shares
  }
  list(found = found, shares = shares)
}

stack_candidates <- function(sample, candidates, size, policy) {
  stein <- candidates$present & candidates$flexibility > flexibilities[["plain"]]
  strong <- candidates$present & candidates$flexibility >= flexibilities[["stiff"]]
  repeats <- repeat_loss(sample, candidates)
  open <- check_representable(agreeing_candidates(sample, candidates, size, repeats) + 0) > 0
  # Where only a flexible fit disagrees, the fault is its own. Otherwise it may be the input's.
  disputed <- rowSums(strong) > 0 & (policy$disagree | rowSums(open & strong) == 0)
  only_stein <- (disputed | !policy$offered) & rowSums(stein) > 0
  open[only_stein, ] <- stein[only_stein, ]
  shares <- stack_shares(sample, candidates, open, repeats)
  found <- check_representable(assess_blends(sample, candidates, shares, open, policy$estimator))
  found[rowSums(shares * stein) == 0, "estimate"] <- NA
  terms <- candidates$terms[cbind(seq_along(size), max.col(shares, "first"))]
  list(shares = shares, found = cbind(found, disputed, terms))
}
