# By default brms saves what it derives from some parameters in place of them. `blocks` holds one
# matrix of draws for each saved name of its Stan program, and `data` is its standata().

brms_parameters <- function(blocks, dims, data) {
  for (name in grep("^bcs(_|$)", intersect(names(dims), names(blocks)), value = TRUE)) {
    # brms lists category-specific effects term by term, which transposes Stan's matrix.
    saved_order <- t(array(seq_len(ncol(blocks[[name]])), dims[[name]]))
    blocks[[name]] <- blocks[[name]][, order(saved_order), drop = FALSE]
  }
  # In this order each `L` comes before the `z` that needs it.
  for (name in sort(setdiff(names(dims), names(blocks)), method = "radix")) {
    # Anything unforeseen is caught by the check of the log density, or reported as not saved.
    rebuilt <- tryCatch(brms_parameter(name, blocks, data, dims[[name]]), error = function(e) NULL)
    if (length(rebuilt) > 0 && ncol(rebuilt) == prod(dims[[name]])) blocks[[name]] <- rebuilt
  }
  blocks
}

# A name is a class, such as `zs`, and then its response, distributional parameter and number.
brms_parameter <- function(name, blocks, data, dim = NULL) {
  class <- sub("^((first|ordered|fixed|hs|R2D2)_)?([^_]+).*", "\\1\\3", name)
  suffix <- substring(name, nchar(class) + 1)
  saved <- function(class) blocks[[paste0(class, suffix)]]
  switch(class,
    Intercept = brms_centred_intercept(suffix, blocks, data),
    first_Intercept = brms_centred_intercept(suffix, blocks, data)[, 1, drop = FALSE],
    ordered_Intercept = brms_components("Intercept_mu", suffix, blocks, data),
    fixed_Intercept = brms_components("Intercept_mu", suffix, blocks, data)[, 1, drop = FALSE],
    theta = brms_components("theta", suffix, blocks, data),
    bQ = saved("b") %*% t(brms_qr_factor(data[[paste0("X", suffix)]], ncol(saved("b")))),
    L = brms_group_roots(suffix, blocks),
    Lrescor = correlation_roots(saved("rescor")),
    Lcortime = correlation_roots(saved("cortime")),
    Llncor = correlation_roots(saved("lncor")),
    z = brms_standard_effects(suffix, blocks, data),
    zs = saved("s") / brms_smooth_scale(suffix, blocks),
    zcar = brms_standard_car(saved("rcar"), drop(saved("sdcar")), dim),
    zerr = saved("err") / drop(saved("sderr")),
    zb = saved("b") / saved("sdb"),
    R2D2_phi = saved("sdb")^2 / rowSums(saved("sdb")^2),
    hs_local = {
      slab <- data[[paste0("hs_scale_slab", suffix)]]^2 * drop(saved("hs_slab"))
      # Where the slab alone sets the scale, rounding leaves only the size of the room below it.
      room <- pmax(abs(1 - saved("sdb")^2 / slab), .Machine$double.eps)
      saved("sdb") / drop(saved("hs_global")) / sqrt(room)
    }
  )
}

brms_centred_intercept <- function(suffix, blocks, data) {
  # Thresholds that vary by group are numbered, and their predictors are not centred.
  intercept <- blocks[[paste0("b", sub("(_[0-9]+)?$", "_Intercept\\1", suffix))]]
  slopes <- blocks[[paste0("b", suffix)]]
  if (is.null(slopes)) {
    return(intercept)
  }
  means <- colMeans(data[[paste0("X", suffix)]])
  # An ordinal model has no column of ones, and subtracts the predictor from its thresholds.
  ordinal <- length(means) == ncol(slopes)
  intercept + drop(slopes %*% if (ordinal) -means else means[-1])
}

# The exact intrinsic model samples all but the last effect as they are, and the others scale them.
brms_standard_car <- function(effects, spread, size) {
  if (size < ncol(effects)) effects[, seq_len(size), drop = FALSE] else effects / spread
}

# One column for each component of a mixture.
brms_components <- function(stem, suffix, blocks, data) {
  columns <- list()
  repeat {
    name <- paste0(stem, length(columns) + 1, suffix)
    column <- blocks[[name]] %||% if (stem != "theta") brms_parameter(name, blocks, data)
    if (is.null(column)) {
      return(do.call(cbind, columns))
    }
    columns <- c(columns, list(column))
  }
}

# Stan's thin R factor has a positive diagonal.
brms_qr_factor <- function(design, slopes) {
  if (ncol(design) > slopes) design <- centre_columns(design[, -1, drop = FALSE])
  factor <- qr.R(qr(design, tol = 0))
  sign(diag(factor)) * factor / sqrt(nrow(design) - 1)
}

# Older versions have one scale for each basis of a smooth, and newer ones a vector of them.
brms_smooth_scale <- function(suffix, blocks) {
  drop(blocks[[paste0("sds", suffix)]]) %||%
    blocks[[paste0("sds", sub("_[0-9]+$", "", suffix))]][, as.integer(sub(".*_", "", suffix))]
}

# Each row of `triangles` is the upper triangle of a correlation matrix.
correlation_roots <- function(triangles) {
  correlation <- diag((1 + sqrt(1 + 8 * ncol(triangles))) / 2)
  upper <- upper.tri(correlation)
  t(apply(triangles, 1, function(triangle) t(chol(replace(correlation, upper, triangle)))))
}

# A group's effects are diag(sd) L z C', with one row per coefficient and one column per level. C is
# the root of a known covariance between the levels, and with `by` each set of levels has its own
# sd and L.
brms_standard_effects <- function(suffix, blocks, data) {
  by_coefficient <- numbered_blocks(paste0("^r", suffix, "_"), blocks)
  effects <- do.call(cbind, by_coefficient)
  size <- length(by_coefficient)
  set <- data[[paste0("Jby", suffix)]] %||% rep(1, ncol(effects) / size)
  by_level <- t(matrix(seq_len(ncol(effects)), ncol = size))
  spread <- blocks[[paste0("sd", suffix)]]
  own_spread <- matrix(seq_len(ncol(spread)), size)[, set]
  scaled <- effects[, by_level, drop = FALSE] / spread[, own_spread, drop = FALSE]
  roots <- blocks[[paste0("L", suffix)]]
  between <- data[[paste0("Lcov", suffix)]]
  if (is.null(roots) && is.null(between)) {
    return(scaled)
  }
  sets <- length(roots[1, ]) / size^2
  for (row in seq_len(nrow(scaled))) {
    z <- matrix(scaled[row, ], size)
    for (k in seq_len(sets)) {
      root <- matrix(matrix(roots[row, ], sets)[k, ], size)
      z[, set == k] <- forwardsolve(root, z[, set == k, drop = FALSE])
    }
    scaled[row, ] <- if (is.null(between)) z else t(forwardsolve(between, t(z)))
  }
  scaled
}

# Those whose names match, in the order of the number that ends each name.
numbered_blocks <- function(pattern, blocks) {
  names <- grep(pattern, names(blocks), value = TRUE)
  blocks[names[order(as.integer(sub(".*_", "", names)))]]
}

# In an array of matrices the array's index runs fastest.
brms_group_roots <- function(suffix, blocks) {
  roots <- lapply(numbered_blocks(paste0("^cor", suffix, "(_[0-9]+)?$"), blocks), correlation_roots)
  do.call(cbind, roots)[, order(sequence(vapply(roots, ncol, 1L))), drop = FALSE]
}
