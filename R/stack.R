# A stack is the work on one batch of quantities: the fits so far, and each quantity's blend of
# them.
#   sample, quantities, policy   as in new_sample(), new_quantities() and new_policy()
#   whole     the quantities as they are, from values_to_fit()
#   plain     the entries of the plain average
#   spreads   the quantities' standard deviations, and `sizes` their effective sizes
#   fits      by name, the plain average first
#   open      whether a quantity takes further fits, and `stale` whether its blend is out of date
#   shares, found   a row for each quantity, as in stack_candidates()

# `values` are by draw.
new_stack <- function(sample, values, policy) {
  quantities <- new_quantities(sample, values)
  unit <- quantities$unit
  plain <- plain_entries(sample, quantities)
  spreads <- sqrt(column_dots(quantities$centred) / (length(sample$id) - 1))
  whole <- values_to_fit(quantities$by_node)
  all <- rep(TRUE, length(unit))
  found <- c(stein_columns, "beta", "terms")
  list(
    sample = sample, quantities = quantities, policy = policy, plain = plain, whole = whole,
    spreads = spreads, sizes = (spreads * unit / plain$mcmc_se)^2, open = all, stale = all,
    fits = list(mcmc = fit_wanted(plain_basis(sample), whole, all)),
    shares = cbind(mcmc = all + 0),
    found = matrix(0, length(all), length(found), FALSE, list(NULL, found))
  )
}

# `values` are by node. They are `collapsed` if a conditional's control has been taken off.
values_to_fit <- function(values, collapsed = FALSE) {
  list(values = values, outgrown = outgrowth(values), collapsed = collapsed)
}

# Takes the `offers` in turn, each for the quantities that have not yet met the tolerance.
add_offers <- function(stack, offers, to_fit = stack$whole) {
  for (offer in offers) stack <- add_fits(close_precise(stack, offer$serves), offer, to_fit)
  stack
}

# Fits the offer's bases to the open quantities that it serves, each where earlier fits leave
# enough.
add_fits <- function(stack, offer, to_fit) {
  leaves <- function(share) least_loss(stack$fits) >= share * held_out_loss(stack$fits$mcmc)
  open <- stack$open & offer$serves
  bases <- if (any(open)) Filter(length, offer$bases())
  for (k in seq_along(bases)) {
    wanted <- open & leaves(bases[[k]]$least_left)
    if (!any(wanted)) next
    name <- paste(c(if (to_fit$collapsed) "collapsed", offer$name, names(bases)[k]), collapse = " ")
    stack$fits[[name]] <- fit_wanted(bases[[k]], to_fit, wanted)
    stack$shares <- cbind(stack$shares, 0)
    stack$stale <- stack$stale | wanted
  }
  stack
}

fit_wanted <- function(basis, to_fit, wanted) {
  fit <- cross_fit(basis, take_columns(to_fit$values, wanted), which(wanted))
  fit <- among_columns(fit, wanted)
  fit$sums$outgrown <- to_fit$outgrown[!is.na(fit$column)]
  fit$about$collapsed <- to_fit$collapsed
  fit
}

# Closes those of the `columns` whose error is within the tolerance, but for what the input adds.
close_precise <- function(stack, columns) {
  if (!any(stack$open & columns)) {
    return(stack)
  }
  goals <- stack$policy$tolerance * stack$spreads
  ready <- which(stack$open & columns & second_opinion(stack$fits) < goals)
  stack <- blend_stack(stack, intersect(ready, which(stack$stale)))
  found <- stack$found[ready, , drop = FALSE]
  reducible <- error_beyond(standard_error(found), found[, "input"])
  stack$open[ready] <- found[, "disputed"] | reducible > goals[ready]
  stack
}

blend_stack <- function(stack, columns = which(stack$stale)) {
  if (length(columns) > 0) {
    blend <- stack_candidates(stack, columns)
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
  entries[stein_columns] <- c(
    list(found$estimate * unit + stack$quantities$centre), found[error_components] * unit,
    list(found$disputed == 1)
  )
  entries
}

# The fits that are still to come would show what the best one misses. To stop without them, another
# must confirm it. This is how closely any does, given its own loss and its distance.
second_opinion <- function(fits) {
  gather <- function(sum) do.call(cbind, lapply(fits, function(fit) fit$sums[[sum]][fit$column]))
  least_places <- function(sizes) {
    cbind(seq_len(nrow(sizes)), max.col(replace(-sizes, is.na(sizes), -Inf), "first"))
  }
  estimates <- gather("estimate")
  losses <- gather("loss")
  best <- least_places(losses)
  doubts <- replace((estimates - estimates[best])^2 + losses, best, Inf)
  sqrt(doubts[least_places(doubts)])
}

# For some `columns`, the `shares` of the candidates, and what is `found` of each blend: its
# estimate and errors, whether the draws dispute it, and its leading fit's number of terms.
stack_candidates <- function(stack, columns) {
  sample <- stack$sample
  policy <- stack$policy
  candidates <- new_candidates(sample, stack$fits, stack$quantities, columns)
  stein <- candidates$present & candidates$flexibility > flexibilities[["plain"]]
  strong <- candidates$present & candidates$flexibility >= flexibilities[["stiff"]]
  repeats <- repeat_loss(sample, candidates)
  usable <- agreeing_candidates(sample, candidates, stack$sizes[columns], repeats)
  check_representable(usable + 0) # an overflow leaves NA
  # Where only a flexible fit disagrees, the fault is its own. Otherwise it may be the input's.
  disputed <- rowSums(strong) > 0 & (policy$disagree | rowSums(usable & strong) == 0)
  only_stein <- (disputed | !policy$offered) & rowSums(stein) > 0
  usable[only_stein, ] <- stein[only_stein, ]
  shares <- stack_shares(candidates, usable, repeats)
  blend <- new_blend(sample, candidates, shares, policy, list(
    usable = usable, disputed = disputed, spread = stack$spreads[columns],
    input = (stack$plain$mcmc_input / stack$quantities$unit)[columns]
  ))
  found <- cbind(estimate = blend$estimate, beta = blend$beta, blend_errors(blend))
  found <- check_representable(found)
  found[rowSums(shares * stein) == 0, "estimate"] <- NA
  terms <- candidates$terms[cbind(seq_along(columns), max.col(shares, "first"))]
  list(shares = shares, found = cbind(found, disputed, terms))
}
