# Discrete latent nodes are summed out of a nimble model's density. Each has a group: itself and the
# nodes whose values or densities it changes. Groups must not overlap, so each sum stands alone.

linearity_tolerance <- 1e-9

# The `nodes`, each one's `lowest` and `highest` state, and its `groups` among the `ordered` nodes.
nimble_states <- function(model, nodes, ordered) {
  groups <- lapply(nodes, function(node) intersect(ordered, model$getDependencies(node)))
  members <- unlist(groups)
  if (anyDuplicated(members)) {
    shared <- members[[anyDuplicated(members)]]
    stop_discrete(
      nodes[vapply(groups, function(group) shared %in% group, NA)],
      "cannot be summed out one by one, since they depend on each other or share a dependent, as ",
      "the states of a hidden Markov model do. Give `model` a likelihood with them summed out. ",
      "The chains can stay as they are, less any `deviance`."
    )
  }
  support <- unname(vapply(nodes, state_range, numeric(2), model = model))
  if (!all(is.finite(support))) {
    stop_discrete(
      nodes[!is.finite(colSums(support))], "have no finite set of states to sum over. In `model`, ",
      "truncate each beyond any value that it takes, as in `T(dpois(rate), 0, 100)`, or sum it out."
    )
  }
  list(nodes = nodes, groups = groups, lowest = support[1, ], highest = support[2, ])
}

stop_discrete <- function(nodes, ...) {
  stop_stein("model", "The discrete latent nodes ", name_list(nodes), " ", ...)
}

state_range <- function(node, model) {
  if (grepl(":", node, fixed = TRUE)) {
    return(c(NA, NA))
  }
  most <- switch(model$getDistribution(node),
    dbin = model$getParam(node, "size"),
    dcat = length(model$getParam(node, "prob")),
    Inf
  )
  c(ceiling(model$getBound(node, "lower")), floor(min(most, model$getBound(node, "upper"))))
}

# Discrete nodes with no data below them are summed along with the `needed` ones of the same
# variable, such as the sites that were never visited, if the `known` nodes are all their parents.
unobserved_states <- function(model, discrete, needed, known) {
  kin <- setdiff(discrete[name_stems(discrete) %in% name_stems(needed)], needed)
  Filter(function(node) all(model$getParents(node, stochOnly = TRUE) %in% known), kin)
}

# The deterministic nodes that the `states` change and that the chains' `names` may hold, with those
# between. They depend on no random node but the `known` ones.
state_functions <- function(model, states, known, names) {
  below <- if (length(states) > 0) model$getDependencies(states, determOnly = TRUE)
  stems <- name_stems(below)
  wanted <- Filter(function(node) {
    all(model$getParents(node, stochOnly = TRUE) %in% c(states, known))
  }, below[stems %in% name_stems(names)])
  between <- if (length(wanted) > 0) {
    model$topologicallySortNodes(union(wanted, model$getParents(wanted, determOnly = TRUE)))
  }
  list(shown = node_elements(c(states, wanted), model), derived = as.character(between))
}

# Which of the shown nodes get conditional means, under the chains' `names`: the monitored states,
# and whatever is linear in them.
conditional_columns <- function(density, point, layout, names) {
  columns <- match_elements(layout$shown, names)
  if (all(is.na(columns))) {
    return(integer())
  }
  kept <- which(!is.na(columns) & is_linear_in_states(density, point, layout$states))
  stats::setNames(kept, names[columns[kept]])
}

# The mean of a linear function is its value at the states' means. Whether each shown node is one is
# seen between the lowest states, the highest, and fractions scattered between them.
is_linear_in_states <- function(density, point, states) {
  scattered <- function(step) (seq_along(states$nodes) * step) %% 1
  shares <- list(0, scattered(sqrt(2)), scattered(sqrt(3)), 1, 0)
  Reduce(`&`, lapply(seq_along(shares[-1]), function(k) {
    at <- point[evenly_spaced(nrow(point), length(shares))[[k]], ]
    between <- list(shares[[k]], shares[[k + 1]], (2 * shares[[k]] + shares[[k + 1]]) / 3)
    values <- do.call(cbind, lapply(between, function(share) {
      density$given_states(at, states$lowest + share * (states$highest - states$lowest))
    }))
    (abs(values %*% c(2, 1, -3)) <= linearity_tolerance * rowSums(abs(values))) %in% TRUE
  }))
}
