# Where a density ends at an edge without vanishing, Stein's identity is off by the flux through it.
# Moments barely feel that, but the draws stop short where their gradients promise more. The test is
# on the number of draws missing beyond the last one: on sound input, exponential with mean 1.

edge_level <- 1e-3 # the chance of a false alarm
edge_widths <- c(0.4, 0.2, 0.1) # in standard deviations, each half the last
flux_widths <- rep(c(0.8, edge_widths), c(3, 3, 3, 2)) # narrowing, as a direction is refined
edge_dimensions <- c(all_pairs = 10, fitted = 30, named = 200) # beyond these, fewer are tried
round_edge_draws <- 12 # missing beyond a radius; its few tests have a level of about 1e-4
most_edge_suspects <- 18 # whose effective size is worked out

# `views` are the standardised samples of identity_views().
diagnose_edges <- function(views) {
  view <- views$whitened %||% views$plain
  d <- ncol(view$x)
  named <- edge_candidates(views$plain)
  directions <- if (is.null(view$root)) named else cross_product(view$root, named)
  directions <- scale_columns(directions, 1 / sqrt(colSums(directions^2)))
  lines <- along_directions(view, directions)
  tests <- length(edge_widths) * 2 * ncol(named)
  edge <- strongest_edge(lines, view, log(tests / edge_level))
  if (!is.null(edge)) {
    return(edge_message(colnames(named)[[edge]]))
  }
  # A direction fitted to the draws can make any d of them look like an edge.
  least <- 2 * d - log(check_level)
  other <- d > 1 && d <= edge_dimensions[["fitted"]] &&
    !is.null(strongest_edge(along_directions(view, flux_directions(view)), view, least))
  round <- d > 1 && !is.null(strongest_edge(radii(view, views$raw), view, round_edge_draws))
  if (other || round) {
    edge_message("`NA`")
  }
}

# `what` names parameters, with NA for one that the user does not know.
edge_message <- function(what) {
  if (grepl("`NA`", what, fixed = TRUE)) what <- "a combination of the parameters"
  paste0(
    "The gradients break Stein's identity: the draws stop at an edge in ", what, ", where the ",
    "density does not vanish. Declare a bound with `lower` or `upper`. A constraint between ",
    "parameters needs new ones that are free of it, such as a and log(b - a) for a < b."
  )
}

# The combinations that constraints are usually written in, as columns of coefficients.
edge_candidates <- function(plain) {
  d <- ncol(plain$x)
  labels <- paste0("`", colnames(plain$x), "`")
  # Among many parameters, those whose gradients are furthest from mean zero.
  effect <- abs(colMeans(plain$grad)) / sqrt(colMeans(plain$grad^2))
  kept <- sort(order(-effect)[seq_len(min(d, edge_dimensions[["named"]]))])
  axes <- matrix(0, d, length(kept), dimnames = list(NULL, labels[kept]))
  axes[cbind(kept, seq_along(kept))] <- plain$spread[kept]
  if (d == 1 || d > edge_dimensions[["named"]]) {
    return(axes)
  }
  pairs <- rbind(seq_len(d - 1), seq_len(d)[-1])
  if (d <= edge_dimensions[["all_pairs"]]) pairs <- utils::combn(d, 2)
  combined <- function(sign, symbol) {
    columns <- axes[, pairs[2, ], drop = FALSE] + sign * axes[, pairs[1, ], drop = FALSE]
    `colnames<-`(columns, paste(labels[pairs[2, ]], symbol, labels[pairs[1, ]]))
  }
  cbind(axes, combined(-1, "-"), combined(1, "+"), "the parameters' sum" = rowSums(axes))
}

# A function s of the draws, as its `position`, its squared gradient `speed` unless that is 1, and
# the `drift` that the Stein operator makes of it. Each has one column per function.
along_directions <- function(view, directions) {
  list(position = product(view$x, directions), drift = product(view$grad, directions))
}

# Squared distances from the draws' centre and from the origin, for round edges.
radii <- function(view, raw) {
  column <- function(of) cbind(of(view), of(raw))
  list(
    position = column(function(at) rowSums(at$x^2) / 2),
    speed = column(function(at) rowSums(at$x^2)),
    drift = column(function(at) ncol(at$x) + rowSums(at$x * at$grad))
  )
}

# The flux near the last draws is normal to the edge, so following it finds the edge's direction.
flux_directions <- function(view) {
  d <- ncol(view$x)
  unit <- function(columns) scale_columns(columns, 1 / sqrt(colSums(columns^2) + tiny))
  directions <- unit(cbind(colMeans(view$grad), diag(d), -diag(d)))
  for (width in flux_widths) {
    nearness <- edge_nearness(product(view$x, directions), width)
    flux <- cross_product(view$grad, nearness) +
      scale_columns(directions, colSums(nearness) / width)
    outward <- ifelse(colSums(flux * directions) < 0, -1, 1)
    directions <- unit(directions + scale_columns(unit(flux), outward))
  }
  directions
}

edge_nearness <- function(position, width) {
  last <- vapply(seq_len(ncol(position)), function(k) max(position[, k]), 1)
  exp(affine_columns(position, last, 1 / width))
}

# The column of `lines` with an edge at either end that hides over `missing` independent draws.
strongest_edge <- function(lines, sample, missing) {
  n <- nrow(lines$position)
  spread <- column_sizes(lines$position)$size / sqrt(n)
  hidden <- hidden_draws(lines, spread)
  best <- NULL
  for (at in utils::head(intersect(order(-hidden), which(hidden > missing)), most_edge_suspects)) {
    end <- col(hidden)[[at]]
    k <- (end + 1) %/% 2
    flux <- edge_flux(lines, k, (-1)^(end + 1) / spread[[k]], edge_widths[[row(hidden)[[at]]]])
    size <- min(effective_size(flux, sample), effective_size(lines$position[, k], sample), n)
    if (hidden[[at]] * size / n > missing) {
      missing <- hidden[[at]] * size / n
      best <- k
    }
  }
  best
}

# By width, for the upper and then the lower end of each line: the total flux over the density's
# rate of decay, shrunk by the flux's own noise.
hidden_draws <- function(lines, spread) .Call(C_hidden_draws, machine(), lines, spread, edge_widths)

# Each draw's part in the flux through the upper end of line `k` times `unit`.
edge_flux <- function(lines, k, unit, width) {
  speed <- if (is.null(lines$speed)) 1 else lines$speed[, k]
  nearness <- drop(edge_nearness(unit * lines$position[, k, drop = FALSE], width))
  nearness * (unit^2 * speed / width + unit * lines$drift[, k])
}
