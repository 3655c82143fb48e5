# New coordinates in which a hierarchical posterior is close to independent normals. Each coordinate
# in turn becomes its standardised distance from its conditional mean, given those that remain. As
# in Gaussian elimination, taking the groups first and the hubs last keeps every step small. The
# gradients follow by the chain rule, so a poor step loses gain and never validity.

# Returns the nodes in the new coordinates, with the columns of their `hubs`.
decouple <- function(nodes, progress = FALSE) {
  x <- nodes$x
  grad <- nodes$grad
  dimnames(x) <- dimnames(grad) <- NULL
  d <- ncol(x)
  for (j in seq_len(d)) {
    collect_garbage(x, j / 100)
    column <- unit_scale(x[, j], grad[, j])
    x[, j] <- column$x
    grad[, j] <- column$grad
  }
  for (j in long_tailed(x)) {
    column <- normalize_margin(x[, j], grad[, j])
    x[, j] <- column$x
    grad[, j] <- column$grad
  }
  tick <- progress_bar("Decoupling", progress, 2 * d)
  graph <- find_structure(x, grad, nodes$count, tick)
  collect_garbage(x)
  plan <- small_plan(term_budget(nodes, 400))
  take <- function(step, j, given) {
    used <- given[step$used]
    if (!is.null(step)) {
      x[, j] <<- step$x
      grad[, j] <<- step$grad
      grad[, used] <<- grad[, used] + step$pull
    }
    used
  }
  remains <- rep(TRUE, d)
  for (j in graph$order[-d]) {
    tick()
    collect_garbage(x, j)
    remains[[j]] <- FALSE
    hubs <- graph$hubs[remains[graph$hubs]]
    given <- utils::head(union(hubs, graph$links[[j]][remains[graph$links[[j]]]]), 48)
    others <- x[, given, drop = FALSE]
    used <- take(condition_on(x[, j], grad[, j], others, nodes$count, plan, length(hubs)), j, given)
    take(refine_on(x[, j], grad[, j], x[, hubs, drop = FALSE]), j, hubs)
    # What a coordinate depended on is linked once it is gone.
    for (a in setdiff(used, hubs)) graph$links[[a]] <- union(used, graph$links[[a]])
  }
  list(x = x, grad = grad, count = nodes$count, hubs = graph$hubs)
}

unit_scale <- function(x, grad) {
  spread <- stats::sd(x)
  list(x = (x - mean(x)) / spread, grad = grad * spread)
}

# The `hubs` that many coordinates depend on, each one's `links`, and the `order` to take them in.
find_structure <- function(x, grad, count, tick) {
  d <- ncol(x)
  links <- strongest_links(grad, grad, 13)
  suspects <- hub_suspects(x, grad)
  uses <- errors <- numeric(d)
  for (batch in growth_batches(d)) {
    collect_garbage(x, 10)
    problems <- lapply(seq_along(batch), function(k) {
      j <- batch[[k]]
      given <- setdiff(union(suspects, links[[j]]), j)
      list(targets = x[, j], factors = given, directions = c(1L, 1L + k))
    })
    table <- conditional_table(grad[, batch], x)
    grown <- grow_each(table, problems, count, small_plan(18, most_rounds = 3))
    errors[batch] <- row_field(grown, "error")
    for (k in seq_along(batch)) {
      tick()
      given <- problems[[k]]$factors
      uses[given] <- uses[given] + tabulate(grown[[k]]$terms[-1, ], length(given))
    }
  }
  # Scales multiply other factors, and so are used most. They go last, since the rest is closest to
  # Gaussian given them.
  hubs <- utils::head(order(-uses), 24)
  hubs <- hubs[uses[hubs] >= min(max(d / 2, uses[[hubs[[1]]]] / 8), uses[[hubs[[1]]]])]
  list(hubs = hubs, links = links, order = c(setdiff(order(errors), hubs), rev(hubs)))
}

# The coordinates that shift or stretch many others, by a test that is linear in their number.
hub_suspects <- function(x, grad, most = 24) {
  sample <- evenly_spaced(ncol(x), 200)
  rows <- evenly_spaced(nrow(x), max(1000, min(4000, 1e7 / ncol(x))))
  slope <- grad[rows, sample, drop = FALSE]
  shift <- x[rows, sample, drop = FALSE] + scale_columns(slope, 1 / (colMeans(slope^2) + 1e-300))
  signs <- unit_columns(cbind(shift, shift * slope))
  evidence <- cross_product(x[rows, , drop = FALSE], signs)
  # One strong link counts for little, and a weak one in the same direction for all adds up.
  stretch <- evidence[, -seq_along(sample), drop = FALSE]
  score <- rowSums(pmin(evidence^2, 16)) + rowSums(pmin(pmax(stretch, -2), 2))^2 / length(sample)
  utils::head(order(-score), most)
}
