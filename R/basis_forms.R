# Collapsing helps a variable whose `form` is known: linear in the effects, with `loadings` on those
# at some `index` and an `offset`, or a function of the hubs alone, with those `values` by node.
# Each form gives control variates, whose removal leaves a function of the hubs.

linear_share <- 1e-6 # of its variance, that a linear variable may leave; a file's rounding does
least_loading <- 1e-7 # in standard deviations
# Up to `all` effects are tried together. Of more, the `dense` ones are, and then further links.
# So many `columns` are searched at once.
form_search <- list(rounds = 3, links = 8, dense = 100, all = 500, columns = 2000)

# One form for each column of `values`, or NULL where it has none. `rows` are those of the nodes.
find_forms <- function(collapsed, values, rows = seq_len(nrow(values))) {
  forms <- vector("list", ncol(values))
  if (is.null(collapsed$structure)) {
    return(forms)
  }
  collect_garbage(values)
  open <- which(is_varying(values))
  for (at in chunks_of(length(open), form_search$columns)) {
    forms[open[at]] <- linear_forms(collapsed, take_columns(values, open[at]), rows)
    collect_garbage(values)
  }
  open <- open[lengths(forms[open]) == 0]
  forms[open] <- hub_forms(collapsed, values[rows, open, drop = FALSE])
  forms
}

hub_forms <- function(collapsed, values) {
  forms <- vector("list", ncol(values))
  open <- which(is_continuous(values))
  hubs <- map_sample(collapsed, "diagonal")
  for (at in growth_batches(length(open))) {
    smooth <- open[at][is_smooth(collapsed, values[, open[at], drop = FALSE])]
    surrogates <- find_surrogates(hubs, values[, smooth, drop = FALSE])
    forms[smooth] <- lapply(surrogates, function(surrogate) {
      if (isTRUE(surrogate$error < close_surrogate)) {
        list(values = level_value(surrogate, surrogate$values))
      }
    })
  }
  forms
}

# The effects at a few `rows`, as linear_forms() needs them.
form_design <- function(structure) {
  rows <- structure$rows
  effects <- structure$x[rows, structure$effects, drop = FALSE]
  grad <- structure$grad[, structure$effects, drop = FALSE]
  d <- ncol(effects)
  few <- d <= min(form_search$all, length(rows) / 2)
  dense <- which(lengths(structure$later) == d - seq_len(d))
  c(column_sizes(effects), list(
    rows = rows, design = unit_columns(effects), instruments = if (!few) draw_weights(grad) * grad,
    first = if (few) seq_len(d) else utils::tail(dense, form_search$dense)
  ))
}

# By Stein's identity a residual correlates with the gradients of just the effects that it lacks.
linear_forms <- function(collapsed, values, rows = seq_len(nrow(values))) {
  effects <- remember(collapsed$known, "form design", form_design(collapsed$structure))
  values <- values[rows[effects$rows], , drop = FALSE]
  sizes <- column_sizes(values)
  residuals <- targets <- unit_columns(values)
  index <- rep(list(effects$first), ncol(values))
  forms <- vector("list", ncol(values))
  open <- seq_along(forms)
  for (round in 0:form_search$rounds) {
    for (same in split(open, match(index[open], unique(index[open])))) {
      columns <- index[[same[[1]]]]
      design <- take_columns(effects$design, columns)
      slopes <- matrix(least_squares(design, targets[, same, drop = FALSE]), length(columns))
      residuals[, same] <- targets[, same] - product(design, slopes)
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
    links <- strongest_links(take_columns(residuals, open), effects$instruments, form_search$links)
    index[open] <- Map(function(known, more) sort(union(known, more)), index[open], links)
  }
  forms
}

# Node by form: the forms' "value", their conditional "mean", or their "pull", which has mean zero
# and is the difference of those two if the effects are normal.
form_parts <- function(collapsed, forms, part) {
  index <- sort(unique(as.integer(unlist(lapply(forms, `[[`, "index")))))
  loadings <- vapply(forms, function(form) {
    replace(numeric(length(index)), match(form$index, index), form$loadings)
  }, numeric(length(index)))
  structure <- collapsed$structure
  columns <- if (part == "value") {
    structure$x[, structure$effects[index], drop = FALSE]
  } else {
    take_columns(structure[[part]], index)
  }
  parts <- product(columns, matrix(loadings, length(index), length(forms)))
  if (part == "pull") {
    return(parts)
  }
  parts <- centre_columns(parts, -vapply(forms, function(form) form$offset %||% 0, 1))
  for (j in which(lengths(lapply(forms, `[[`, "values")) > 0)) parts[, j] <- forms[[j]]$values
  parts
}

# Node by form. A form's `index` may repeat an effect, and is empty for a function of the hubs.
conditional_variances <- function(collapsed, forms) {
  # Eliminating an effect fills its first later link, and so on up.
  parents <- remember(collapsed$known, "parents", vapply(collapsed$structure$later, `[`, 1L, 1))
  reach <- lapply(forms, function(form) {
    reached <- fresh <- unique(form$index)
    while (length(fresh) > 0) {
      fresh <- setdiff(parents[fresh], c(NA, reached))
      reached <- c(reached, fresh)
    }
    sort.int(as.integer(reached), method = "radix")
  })
  loadings <- Map(function(form, reached) {
    outer(reached, as.integer(form$index), "==") %*% as.double(form$loadings)
  }, forms, reach)
  pattern <- list(starts = c(0L, cumsum(lengths(reach))), rows = as.integer(unlist(reach)) - 1L)
  model <- collapsed$structure$model
  .Call(C_conditional_variances, machine(), model, pattern, as.double(unlist(loadings)))
}
