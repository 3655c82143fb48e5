# Collapsing helps a variable whose `form` is known: linear in the effects, with `loadings` on those
# at some `index` and an `offset`, or a function of the hubs alone, with those `values` by node.
# Each form gives control variates, whose removal leaves a function of the hubs.

linear_share <- 1e-6 # of its variance, that a linear variable may leave; a file's rounding does
least_loading <- 1e-7 # in standard deviations
# The densest effects are always tried, and all of them together if they are at most `all`.
form_search <- list(rounds = 3, links = 8, dense = 100, all = 500)

# One form for each column of `values`, or NULL where it has none. `rows` are those of the nodes.
find_forms <- function(collapsed, values, rows = seq_len(nrow(values))) {
  forms <- vector("list", ncol(values))
  if (is.null(collapsed$structure)) {
    return(forms)
  }
  open <- which(is_varying(values))
  values <- values[rows, , drop = FALSE]
  if (length(open) > 0) forms[open] <- linear_forms(collapsed, values[, open, drop = FALSE])
  open <- Filter(function(j) is.null(forms[[j]]) && is_continuous(values[, j]), open)
  for (at in growth_batches(length(open))) {
    smooth <- open[at][is_smooth(collapsed, values[, open[at], drop = FALSE])]
    forms[smooth] <- lapply(smooth, function(j) hub_form(collapsed, values[, j]))
  }
  forms
}

hub_form <- function(collapsed, values) {
  hubs <- seq_len(ncol(collapsed$x))
  surrogate <- find_surrogate(map_sample(collapsed, "diagonal"), values, hubs)
  if (!is.null(surrogate) && (surrogate$error %||% 0) < close_surrogate) {
    list(values = level_value(surrogate, surrogate$values))
  }
}

# By Stein's identity a residual correlates with the gradients of just the effects that it lacks.
linear_forms <- function(collapsed, values) {
  structure <- collapsed$structure
  rows <- evenly_spaced(nrow(values), structure_search$rows)
  effects <- structure$effects[rows, , drop = FALSE]
  values <- values[rows, , drop = FALSE]
  design <- unit_columns(effects)
  residuals <- targets <- unit_columns(values)
  grad <- structure$grad[rows, , drop = FALSE]
  instruments <- draw_weights(grad) * grad
  dense <- which(lengths(structure$later) == ncol(effects) - seq_len(ncol(effects)))
  index <- rep(list(utils::tail(dense, form_search$dense)), ncol(values))
  forms <- vector("list", ncol(values))
  open <- seq_along(forms)
  few <- ncol(effects) <= min(form_search$all, length(rows) / 2)
  for (round in seq_len(form_search$rounds + 1)) {
    for (same in split(open, match(index[open], unique(index[open])))) {
      columns <- index[[same[[1]]]]
      slopes <- least_squares(design[, columns, drop = FALSE], targets[, same, drop = FALSE])
      slopes <- matrix(slopes, length(columns))
      residuals[, same] <- targets[, same] - design[, columns, drop = FALSE] %*% slopes
      used <- abs(slopes) > least_loading
      exact <- column_dots(residuals[, same, drop = FALSE]) < linear_share & colSums(used) > 0
      forms[same[exact]] <- lapply(which(exact), function(k) {
        linear_form(effects, values[, same[[k]]], columns[used[, k]], slopes[used[, k], k])
      })
    }
    open <- open[lengths(forms[open]) == 0]
    if (length(open) == 0 || round > form_search$rounds) break
    links <- if (few && round == form_search$rounds) {
      list(seq_len(ncol(effects)))
    } else {
      strongest_links(residuals[, open, drop = FALSE], instruments, form_search$links)
    }
    index[open] <- Map(function(known, more) sort(union(known, more)), index[open], links)
  }
  forms
}

# The `slopes` are in standard deviations.
linear_form <- function(effects, values, index, slopes) {
  effects <- effects[, index, drop = FALSE]
  loadings <- slopes * sqrt(sum((values - mean(values))^2) / column_dots(centre_columns(effects)))
  list(index = index, loadings = loadings, offset = mean(values - effects %*% loadings))
}

# By node: a form's `value`, its conditional `mean`, and its `pull`, which has mean zero and is
# their difference if the effects are normal.
form_parts <- function(form, collapsed) {
  if (is.null(form$index)) {
    return(list(value = form$values, mean = form$values, pull = 0 * form$values))
  }
  along <- function(part) {
    drop(collapsed$structure[[part]][, form$index, drop = FALSE] %*% form$loadings)
  }
  list(
    value = form$offset + along("effects"), mean = form$offset + along("mean"), pull = along("pull")
  )
}

# Node by form. A form's `index` may repeat an effect, and is empty for a function of the hubs.
conditional_variances <- function(collapsed, forms) {
  later <- collapsed$structure$later
  reach <- lapply(forms, function(form) {
    reached <- integer()
    for (j in form$index) {
      # Eliminating an effect fills its first later link, and so on up.
      while (!is.na(j) && !j %in% reached) {
        reached <- c(reached, j)
        j <- later[[j]][1]
      }
    }
    sort(reached)
  })
  loadings <- Map(function(form, reached) {
    vapply(reached, function(j) sum(form$loadings[form$index == j]), 1)
  }, forms, reach)
  pattern <- list(starts = c(0L, cumsum(lengths(reach))), rows = as.integer(unlist(reach)) - 1L)
  model <- collapsed$structure$model
  .Call(C_conditional_variances, machine(), model, pattern, as.double(unlist(loadings)))
}
