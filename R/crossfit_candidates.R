# The candidates for some `columns` of a batch of quantities are their parts of the `fits`, side by
# side. They hold a quantity-by-fit matrix for each of a fit's sums, and for its basis's
# `flexibility`. A fit that is not `present` for a quantity has zeros there.
new_candidates <- function(sample, fits, quantities, columns) {
  fits <- lapply(unname(fits), function(fit) {
    c(fit[c("weights", "residuals", "constants", "sums", "about")], list(
      column = as.integer(fit$column[columns]), limit = fit$sums$limit
    ))
  })
  gather <- function(get) matrix(unlist(lapply(fits, get)), length(columns))
  present <- gather(function(fit) !is.na(fit$column))
  sums <- lapply(stats::setNames(nm = names(fits[[1]]$sums)), function(name) {
    replace(gather(function(fit) fit$sums[[name]][fit$column]), !present, 0)
  })
  flexibility <- gather(function(fit) rep(fit$about$flexibility, length(columns)))
  by_node <- take_columns(quantities$by_node, columns)
  c(sums, list(
    fits = fits, present = present, flexibility = flexibility,
    centred = take_columns(quantities$centred, columns), by_node = by_node,
    count = as.double(sample$count),
    offset = (quantities$centre / quantities$unit)[columns]
  ))
}

# Quantity by fit by fit. A blend's held-out loss is a quadratic form of these in its shares.
loss_products <- function(candidates) {
  found <- .Call(C_loss_products, machine(), candidates$fits, candidates$by_node, candidates)
  array(t(found), dim(candidates$present)[c(1, 2, 2)])
}

# The candidates blended by their `shares`:
#   constants   fold by quantity
#   control     by draw, the blend's function of posterior mean zero, fitted without the draw's
#               fold; with `capped`, what the cap takes off a residual is added
#   furthest    the largest of the absolute residuals
blend_candidates <- function(sample, candidates, shares, capped) {
  constants <- blend_columns(candidates$fits, shares, "constants", n_folds)
  settings <- list(
    count = candidates$count, shares = shares, constants = constants, id = sample$id,
    fold = sample$fold, capped = capped
  )
  found <- .Call(C_blend_fits, machine(), candidates$fits, candidates$by_node, settings)
  list(constants = constants, control = found$control, furthest = c(found$furthest))
}

# The part of the fits with this `name` and so many `rows`, blended by the `shares`, which are
# quantity by fit. A vector stands for every quantity's column.
blend_columns <- function(fits, shares, name, rows) {
  blend <- matrix(0, rows, nrow(shares))
  for (k in which(colSums(shares) > 0)) {
    used <- which(shares[, k] > 0)
    part <- fits[[k]][[name]]
    part <- if (is.matrix(part)) part[, fits[[k]]$column[used]] else rep(part, length(used))
    blend[, used] <- blend[, used] + part * by_column(shares[used, k], rows)
  }
  blend
}
