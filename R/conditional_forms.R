# A conditional answers for a variable whose form is known. A form is linear in the effects: it has
# `loadings` on those at some `index`, and an `offset`. The offset is a number, or by node for a
# function of the hubs alone, which has no loadings. In a scaled form, the offset and the loadings
# are both coefficients of hub_terms().

linear_share <- 1e-6 # of its variance, that a linear variable may leave; a file's rounding does
least_loading <- 1e-7 # in standard deviations
# Up to `all` effects are tried together. Of more, the `dense` ones are, and then further links.
# So many `columns` are searched at once.
form_search <- list(rounds = 3, links = 8, dense = 100, all = 500, columns = 2000)

# One form for each column of `values`, which are by draw, or NULL where it has none. Without a
# `conditional`, none has.
find_forms <- function(conditional, values) {
  forms <- vector("list", ncol(values))
  if (is.null(conditional)) {
    return(forms)
  }
  remember(conditional$known, values, {
    rows <- conditional$collapsed$rows
    collect_garbage(values)
    open <- which(is_varying(values))
    for (at in chunks_of(length(open), form_search$columns)) {
      forms[open[at]] <- linear_forms(conditional, values[rows, open[at], drop = FALSE])
      collect_garbage(values)
    }
    open <- open[lengths(forms[open]) == 0]
    replace(forms, open, hub_forms(conditional, values[rows, open, drop = FALSE]))
  })
}

# The form of a + sign * b, if neither is scaled.
add_forms <- function(a, b, sign) {
  index <- c(a$index, b$index)
  loadings <- drop(rowsum(c(a$loadings, sign * b$loadings), index, reorder = FALSE))
  list(index = unique(index), loadings = loadings, offset = a$offset + sign * b$offset)
}

# The linear form of each column of `values`, which are by node. Failing that, it is the form of the
# column's standardised logarithm or logit, and is marked as `monotone`.
monotone_forms <- function(conditional, values, centred) {
  forms <- linear_forms(conditional, centred)
  open <- lengths(forms) == 0
  forms[open] <- best_on_scales(values[, open, drop = FALSE], 1, function(responses, columns) {
    lapply(linear_forms(conditional, responses), function(form) {
      if (!is.null(form)) c(form, error = 0, monotone = TRUE)
    })
  })
  forms
}

# For those columns of `values`, by node, that are smooth functions of the hubs.
hub_forms <- function(conditional, values) {
  collapsed <- conditional$collapsed
  forms <- vector("list", ncol(values))
  open <- which(is_continuous(values))
  hubs <- map_sample(collapsed, "diagonal")
  for (at in growth_batches(length(open))) {
    smooth <- open[at][is_smooth(collapsed, values[, open[at], drop = FALSE])]
    surrogates <- find_surrogates(hubs, values[, smooth, drop = FALSE])
    forms[smooth] <- lapply(surrogates, function(surrogate) {
      if (isTRUE(surrogate$error < close_surrogate)) {
        offset <- level_value(surrogate, surrogate$values)
        list(index = integer(), loadings = numeric(), offset = offset)
      }
    })
  }
  forms
}

# The effects at a few rows, as the regressions for forms need them.
effect_design <- function(conditional) {
  remember(conditional$known, "effect design", {
    effects <- conditional$x[conditional$rows, conditional$effects, drop = FALSE]
    grad <- conditional$grad[, conditional$effects, drop = FALSE]
    d <- ncol(effects)
    few <- d <= min(form_search$all, nrow(effects) / 2)
    dense <- which(lengths(conditional$later) == d - seq_len(d))
    c(column_sizes(effects), list(
      design = unit_columns(effects), instruments = if (!few) draw_weights(grad) * grad,
      first = if (few) seq_len(d) else utils::tail(dense, form_search$dense)
    ))
  })
}

# `values` are by node. By Stein's identity a residual correlates with the gradients of just the
# effects that it lacks.
linear_forms <- function(conditional, values) {
  effects <- effect_design(conditional)
  at_rows <- take_rows(values, conditional$rows)
  sizes <- column_sizes(at_rows)
  residuals <- responses <- unit_columns(at_rows)
  index <- rep(list(effects$first), ncol(values))
  forms <- vector("list", ncol(values))
  open <- seq_along(forms)
  for (round in 0:form_search$rounds) {
    for (same in lapply(same_index(index[open]), function(at) open[at])) {
      columns <- index[[same[[1]]]]
      design <- take_columns(effects$design, columns)
      slopes <- matrix(least_squares(design, responses[, same, drop = FALSE]), length(columns))
      residuals[, same] <- responses[, same] - product(design, slopes)
      used <- abs(slopes) > least_loading
      left <- column_dots(take_columns(residuals, same))
      exact <- which(left < linear_share & colSums(used) > 0)
      forms[same[exact]] <- lapply(exact, function(k) {
        index <- columns[used[, k]]
        loadings <- slopes[used[, k], k] * sizes$size[[same[[k]]]] / effects$size[index]
        offset <- sizes$centre[[same[[k]]]] - sum(effects$centre[index] * loadings)
        list(index = index, loadings = loadings, offset = offset)
      })
    }
    open <- open[lengths(forms[open]) == 0]
    if (length(open) == 0 || round == form_search$rounds || is.null(effects$instruments)) break
    links <- closest_columns(take_columns(residuals, open), effects$instruments, form_search$links)
    index[open] <- Map(function(known, more) sort(union(known, more)), index[open], links)
  }
  if (length(open) > 0) {
    forms[open] <- scaled_forms(conditional, take_columns(values, open), index[open])
  }
  forms
}

same_index <- function(index) split(seq_along(index), match(index, unique(index)))
