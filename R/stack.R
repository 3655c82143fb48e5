# A stack is the work on one batch of quantities: the fits so far, and each quantity's blend of
# them.
#   sample, quantities, policy   as in new_sample(), new_quantities() and new_policy()
#   control   by node, what is taken off the quantities before they are fitted, or NULL
#   plain     the entries of the plain average
#   goals     the standard errors that are small enough, in the quantities' units
#   fits      by name, the plain average first
#   open      whether a quantity takes further fits, and `stale` whether its blend is out of date
#   shares, found   a row for each quantity, as in stack_candidates()

# `values` are by draw. A goal is the `tolerance` times the `scale`, or the standard deviation.
new_stack <- function(sample, values, policy, tolerance, scale = NULL, control = NULL) {
  quantities <- new_quantities(sample, values)
  unit <- quantities$unit
  plain <- plain_entries(sample, quantities)
  variance <- column_dots(quantities$centred) / (length(sample$id) - 1)
  all <- rep(TRUE, length(unit))
  found <- c(stein_columns, "beta", "terms")
  list(
    sample = sample, quantities = quantities, policy = policy, plain = plain,
    control = if (!is.null(control)) scale_columns(control, 1 / unit),
    goals = tolerance * if (is.null(scale)) sqrt(variance) else scale / unit,
    sizes = variance / (plain$mcmc_se / unit)^2, open = all, stale = all,
    fits = list(mcmc = cross_fit(plain_basis(sample), quantities$by_node)),
    shares = cbind(mcmc = all + 0),
    found = matrix(0, length(all), length(found), FALSE, list(NULL, found))
  )
}

# Fits the offer's bases to the open quantities that it serves, each where earlier fits leave
# enough.
add_fits <- function(stack, offer) {
  leaves <- function(share) least_loss(stack$fits) >= share * held_out_loss(stack$fits$mcmc)
  open <- stack$open & offer$serves & leaves(offer$least_left)
  bases <- if (any(open)) Filter(length, offer$bases())
  controlled <- !is.null(stack$control)
  values <- lazily(stack$quantities$by_node - (stack$control %||% 0))
  tails <- lazily(value_tails(take_columns(values(), open), controlled))
  for (k in seq_along(bases)) {
    wanted <- open & leaves(bases[[k]]$least_left)
    if (!any(wanted)) next
    fit <- cross_fit(
      bases[[k]], take_columns(values(), wanted), take_rows(tails(), wanted[open]), which(wanted)
    )
    fit$about$controlled <- controlled
    name <- paste(c(if (controlled) "collapsed", offer$name, names(bases)[k]), collapse = " ")
    stack$fits[[name]] <- among_columns(fit, wanted)
    stack$shares <- cbind(stack$shares, 0)
    stack$stale <- stack$stale | wanted
  }
  stack
}

# Closes those of the `columns` whose standard error is within their goal.
close_precise <- function(stack, columns) {
  if (!any(stack$open & columns)) {
    return(stack)
  }
  doubt <- second_opinion(stack$fits)
  # A standard error is seldom below the root of the held-out loss.
  ready <- which(stack$open & columns & least_loss(stack$fits) + doubt^2 < stack$goals^2)
  stack <- blend_stack(stack, ready)
  stack$found[ready, "tail"] <- pmax(stack$found[ready, "tail"], doubt[ready])
  found <- stack$found[ready, , drop = FALSE]
  stack$open[ready] <- stack$stale[ready] <-
    found[, "disputed"] | standard_error(found) > stack$goals[ready]
  stack
}

blend_stack <- function(stack, columns = which(stack$stale)) {
  if (length(columns) > 0) {
    candidates <- new_candidates(stack$sample, stack$fits, stack$quantities, columns)
    blend <- stack_candidates(stack$sample, candidates, stack$sizes[columns], stack$policy)
    stack$shares[columns, ] <- blend$shares
    stack$found[columns, ] <- blend$found[, colnames(stack$found)]
    stack$stale[columns] <- FALSE
  }
  stack
}

# The blends as entries, in the units of the values.
stack_entries <- function(stack) {
  entries <- stack$plain
  unit <- stack$quantities$unit
  found <- as.data.frame(stack$found)
  found$input <- sqrt(found$input^2 + (entries$mcmc_input / unit)^2)
  entries[stein_columns] <- c(
    list(found$estimate * unit + stack$quantities$centre), found[error_components] * unit,
    list(found$disputed == 1)
  )
  entries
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

# The `shares` of the candidates, and what is `found` of each blend: as in assess_blends(), whether
# the draws dispute it, and its leading fit's number of terms. `size` is the effective size.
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
