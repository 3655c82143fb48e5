# Gradients tell nothing of how the mass is shared between modes that almost no draw lies between.
# A flexible fit makes those shares up, so they are found here and held at the draws' own.

# A valley parts two modes if its density is below this, in units of each side's mass and spread.
# That is a normal density two standard deviations out.
valley_depth <- 0.06
most_modes <- 12 # more than this are too small to have shares of their own
least_split <- 20 # nodes, in which a valley can be seen
valley_search <- list(rows = c(1000, 5000), values = 2e6, axes = 10) # bounds on its cost
rows_per_direction <- 5 # with fewer for each dimension, only the axes are searched
plane_angles <- setdiff(1:11, 6) * pi / 12
valley_reaches <- c(0, 2, 8) # draws either side that a valley's density is measured over

# A side has a centre of its own if its gradients point inwards with this slope, where a normal has
# 1, and their mean is below this share of their size.
own_centre <- list(inward = 0.3, mean = 0.7)

# Each node's mode, numbered from 1.
find_modes <- function(nodes) {
  mode <- rep(1L, nrow(nodes$x))
  current <- 1L
  while (current <= max(mode) && max(mode) < most_modes) {
    members <- which(mode == current)
    beyond <- split_at_valley(nodes, members)
    if (is.null(beyond)) current <- current + 1L else mode[members[beyond]] <- max(mode) + 1L
  }
  mode
}

# Which `members` lie beyond the deepest valley, or NULL if there is none.
split_at_valley <- function(nodes, members) {
  if (length(members) < least_split) {
    return(NULL)
  }
  most <- clamp(valley_search$values / ncol(nodes$x), valley_search$rows)
  rows <- members[evenly_spaced(length(members), most)]
  sample <- subset_nodes(nodes, rows)
  directions <- mode_directions(sample)
  positions <- product(sample$x, directions$position)
  slopes <- product(sample$grad, directions$slope)
  valleys <- lapply(seq_len(ncol(positions)), function(k) find_valley(positions[, k], slopes[, k]))
  best <- which.min(vapply(valleys, `[[`, 1, "depth"))
  if (length(best) == 1 && valleys[[best]]$depth < valley_depth) {
    drop(product(nodes$x, directions$position[, best, drop = FALSE]))[members] > valleys[[best]]$at
  }
}

# Across separate modes the gradients are far larger than the draws' spread would have them. Returns
# the combinations of `x` where that is most so, and those of `grad` that are slopes along them.
mode_directions <- function(sample) {
  d <- ncol(sample$x)
  excess <- column_sizes(sample$x)$size^2 * column_dots(sample$grad)
  axes <- matrix(0, d, min(d, valley_search$axes))
  axes[cbind(order(-excess)[seq_len(ncol(axes))], seq_len(ncol(axes)))] <- 1
  most <- min(most_whitened, nrow(sample$x) / rows_per_direction)
  map <- if (d > 1 && d <= most) try_standardizer(sample$x, "full")
  if (is.null(map$root)) {
    return(list(position = axes, slope = axes))
  }
  information <- gram(standardize_nodes(sample, map)$grad)
  leading <- eigen(information, symmetric = TRUE)$vectors[, seq_len(min(d, 4)), drop = FALSE]
  # Modes on a ring or a grid make the first two alike, and so arbitrary within their plane.
  whitened <- cbind(leading, leading[, 1:2] %*% rbind(cos(plane_angles), sin(plane_angles)))
  list(
    position = cbind(axes, solve_lower(map$root, whitened, transposed = TRUE) / map$spread),
    slope = cbind(axes, map$spread * product(map$root, whitened))
  )
}

# The least `depth` of any valley along one direction, and where it is `at`.
find_valley <- function(position, slope) {
  sorted <- order(position)
  middle <- stats::median(position)
  position <- position[sorted] - middle
  slope <- slope[sorted]
  n <- length(position)
  cuts <- seq(3, n - 3)
  width <- pmax(
    side_width(position, slope)[cuts], side_width(rev(position), rev(slope))[n - cuts]
  )
  densities <- lapply(valley_reaches, function(reach) {
    inside <- cuts > reach & cuts < n - reach
    span <- position[pmin(n, cuts + 1 + reach)] - position[pmax(1, cuts - reach)]
    replace((2 * reach + 2) / span, !inside, Inf)
  })
  depth <- width * do.call(pmin, densities)
  depth[is.na(depth)] <- Inf
  cut <- cuts[[which.min(depth)]]
  list(depth = min(depth), at = middle + mean(position[cut + 0:1]))
}

# The spread of the first 1, 2, ... draws over their number. It is infinite unless their gradients
# point to a centre of their own, unlike those of burn-in or of an excursion into a tail.
side_width <- function(position, slope) {
  size <- seq_along(position)
  running_mean <- function(values) cumsum(values) / size
  position <- position - position[[1]]
  centre <- running_mean(position)
  drift <- running_mean(slope)
  variance <- pmax(running_mean(position^2) - centre^2, 0)
  information <- running_mean(slope^2)
  inward <- centre * drift - running_mean(position * slope)
  push <- abs(drift)
  centred <- inward > own_centre$inward & push < own_centre$mean * sqrt(information) &
    push * sqrt(variance) < 1
  replace(sqrt(pmax(variance, 1 / information)) / size, !centred, Inf)
}

# Functions that the weights must sum to zero, to give each mode its share of the draws.
mode_contrasts <- function(mode, count) {
  inside <- outer(mode, seq_len(max(mode))[-1], "==")
  centre_columns(inside, colSums(count * inside) / sum(count))
}

# Values less their own mode's mean, so that a rare mode does not pass for a tail.
within_modes <- function(values, mode) {
  if (max(mode) == 1) values else values - apply(values, 2, stats::ave, mode)
}
