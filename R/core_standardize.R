standardize_types <- c("none", "diagonal", "full")
reliable_share <- 0.1 # dimensions for each draw, up to which a sample correlation is reliable
normal_mad <- 1 / stats::qnorm(3 / 4) # makes a median distance a standard deviation
central_reach <- 6 # robust standard deviations, which a sound draw seldom exceeds

# The affine map that standardises `x`. Distances and polynomial spaces do not see a rotation,
# so the Cholesky factor whitens as well as the symmetric root does.
standardizer <- function(x, type) {
  if (type == "none") {
    return(NULL)
  }
  sizes <- column_sizes(x)
  centre <- sizes$centre
  spread <- stats::setNames(sizes$size / sqrt(nrow(x) - 1), colnames(x))
  check_not_constant(x, spread)
  map <- list(centre = centre, spread = spread)
  shrinkage <- whitening_shrinkage(nrow(x), ncol(x))
  if (type == "full" && shrinkage < 1) {
    check_memory(5 * ncol(x)^2, "Full whitening", "Use `standardize = \"diagonal\"`")
    correlation <- gram(affine_columns(x, centre, 1 / spread)) / (nrow(x) - 1)
    check_not_collinear(x, correlation)
    map$root <- cholesky((1 - shrinkage) * correlation + diag(shrinkage, ncol(x)))
    map$root[upper.tri(map$root)] <- 0
  }
  map
}

try_standardizer <- function(x, type) {
  tryCatch(standardizer(x, type), steinsolve_error = function(e) NULL)
}

# Even a little shrinkage undoes the whitening of a strong correlation, so it starts late.
whitening_shrinkage <- function(n, d) {
  clamp((d / (n - 1) - reliable_share) / (1 - reliable_share), 0:1)
}

check_not_constant <- function(x, spread) {
  constant <- spread <= 2 * .Machine$double.eps * abs(x[1, ])
  if (any(constant)) {
    stop_stein(
      "degenerate", name_list(colnames(x)[constant]), " in `x` never changes. If it is not a ",
      "sampled parameter, drop its column from `x` and `grad`; if it is, the sampler is stuck, ",
      "or its file was written with too few digits (`sig_figs`)."
    )
  }
  if (!all(is.finite(spread))) {
    stop_stein("degenerate", "`x` is too large to square in double precision. Rescale it.")
  }
}

check_not_collinear <- function(x, correlation) {
  dependent <- !is_independent(correlation)
  if (any(dependent)) {
    stop_stein(
      "degenerate", name_list(colnames(x)[dependent]), " in `x` is a linear combination of ",
      "earlier columns, so the draws have no density. Keep only the free parameters in `x` and ",
      "`grad`, and pass derived quantities as `f`."
    )
  }
}

standardize_nodes <- function(nodes, map) {
  if (is.null(map)) {
    return(nodes)
  }
  nodes$x <- affine_columns(nodes$x, map$centre, 1 / map$spread)
  nodes$grad <- scale_columns(nodes$grad, map$spread)
  if (!is.null(map$root)) {
    nodes$x <- t(solve_lower(map$root, t(nodes$x)))
    nodes$grad <- product(nodes$grad, map$root)
  }
  nodes
}

# The rows near the median, so that burn-in left in a chain
# does not set the scale. All of them, if that would leave fewer than half.
central_rows <- function(x) {
  distance <- abs(centre_columns(x, column_quantiles(x, 1 / 2)))
  spread <- normal_mad * column_quantiles(distance, 1 / 2)
  inside <- rowSums(scale_columns(distance, ifelse(spread > 0, 1 / spread, 0)) > central_reach) == 0
  if (sum(inside) > max(2, nrow(x) / 2)) which(inside) else seq_len(nrow(x))
}
