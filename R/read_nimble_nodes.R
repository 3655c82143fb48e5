# Which nodes of a nimble model make up the posterior, and where the chains hold them.

# Distributions on a curved set, and their free coordinates for a node of `size` values.
shaped_distributions <- list(
  ddirch = function(size) size - 1,
  dwish = function(size) (size + sqrt(size)) / 2,
  dinvwish = function(size) (size + sqrt(size)) / 2,
  dlkj_corr_cholesky = function(size) (size - sqrt(size)) / 2
)

# - `plain` and `shaped`: the sampled nodes, and `columns`: where their elements are in `names`;
# - `data`: the observed nodes, and `ordered`: all that the density needs, parents first;
# - `computed`: the columns of the deterministic ones among them, named as nimble names them;
# - `states`: the discrete nodes to sum out, as in nimble_states(), with the `columns` of the ones
#   that have data below them; and `shown` and `derived`, as in state_functions().
nimble_layout <- function(model, names) {
  latent <- model$getNodeNames(stochOnly = TRUE, includeData = FALSE)
  data <- model$getNodeNames(dataOnly = TRUE)
  check_observed(model, data)
  elements <- lapply(stats::setNames(nm = latent), node_elements, model = model)
  found <- match_elements(unlist(elements), names)
  columns <- lapply(consecutive_runs(lengths(elements)), function(run) found[run])
  monitored <- !vapply(columns, anyNA, NA)
  discrete <- stats::setNames(as.logical(model$isDiscrete(latent)), latent)
  needed <- intersect(latent, ancestors(model, data))
  summed <- needed[discrete[needed]]
  check_monitored(setdiff(needed, summed), monitored)
  # Nodes with no data below them sum out exactly, so those that cannot be used are left out.
  unusable <- latent[!monitored | discrete]
  below <- if (length(unusable) > 0) model$getDependencies(unusable, downstream = TRUE)
  sampled <- latent[latent %in% setdiff(needed, summed) | !latent %in% c(unusable, below)]
  if (length(sampled) == 0) {
    check_monitored(latent[!discrete], monitored)
    stop_stein("model", "`model` has no continuous latent node, and so no gradient.")
  }
  check_not_centred(model, sampled)
  is_shaped <- model$getDistribution(sampled) %in% names(shaped_distributions)
  sampled <- c(sampled[!is_shaped], sampled[is_shaped])
  states <- c(summed, unobserved_states(model, latent[discrete], summed, c(sampled, data)))
  ordered <- model$topologicallySortNodes(ancestors(model, c(sampled, states, data)))
  derived <- node_elements(ordered[model$isDeterm(ordered)], model)
  computed <- stats::setNames(match_elements(derived, names), derived)
  c(state_functions(model, states, c(sampled, data), names), list(
    plain = utils::head(sampled, sum(!is_shaped)), shaped = utils::tail(sampled, sum(is_shaped)),
    elements = elements[sampled], columns = unlist(columns[sampled], use.names = FALSE),
    data = data, ordered = ordered, computed = computed[!is.na(computed)],
    states = c(nimble_states(model, states, ordered), list(columns = unlist(columns[summed])))
  ))
}

uncompiled <- function(model) if (inherits(model, "CmodelBaseClass")) model$Rmodel else model

node_elements <- function(nodes, model) {
  as.character(if (length(nodes) > 0) model$expandNodeNames(nodes, returnScalarComponents = TRUE))
}

ancestors <- function(model, nodes) {
  if (length(nodes) > 0) union(nodes, model$getParents(nodes, upstream = TRUE))
}

# JAGS writes `b[1,2]` for nimble's `b[1, 2]`, and `b` for a `b[1]` that stands alone.
match_elements <- function(elements, names) {
  names <- without_spaces(names)
  elements <- without_spaces(elements)
  found <- match(elements, names)
  ifelse(is.na(found), match(sub("\\[1(,1)*\\]$", "", elements), names), found)
}

check_monitored <- function(nodes, monitored) {
  missing <- nodes[!monitored[nodes]]
  if (length(missing) > 0) {
    stop_stein(
      "model", "The chains lack ", name_list(missing), ", and the gradient needs every continuous ",
      "latent node. Sample again, monitoring ", name_list(unique(name_stems(missing)), 20), "."
    )
  }
}

check_not_centred <- function(model, nodes) {
  spatial <- nodes[model$getDistribution(nodes) == "dcar_normal"]
  centred <- Filter(function(node) model$getParam(node, "zero_mean") == 1, spatial)
  if (length(centred) > 0) {
    stop_stein(
      "model", "The sampler centres ", name_list(centred), " by force, so they have no density. ",
      "Sample with `zero_mean = 0` and no intercept."
    )
  }
}

check_observed <- function(model, data) {
  if (length(data) == 0) {
    return(invisible())
  }
  limiting <- data[model$getDistribution(data) %in% c("dinterval", "dconstraint")]
  if (length(limiting) > 0) {
    stop_stein(
      "model", name_list(limiting), " cut off the posterior by `dinterval` or `dconstraint`. In ",
      "`model`, write censoring as a probability, as in `late ~ dbern(1 - pexp(limit, rate))`, ",
      "and a constraint as a truncation with constant bounds."
    )
  }
  observed <- as.list(uncompiled(model)$isDataEnv)
  vectors <- grep(":", data, fixed = TRUE, value = TRUE)
  partial <- Filter(function(node) !all(eval(str2lang(node), observed, baseenv())), vectors)
  if (length(partial) > 0) {
    stop_stein(
      "model", name_list(partial), " are observed only in part. In `model`, give the observed ",
      "elements a node of their own."
    )
  }
}

# The `lower` and `upper` bounds of the plain nodes' elements. The model `copy` gets changed.
nimble_bounds <- function(copy, layout, latent) {
  states <- layout$states
  stochastic <- c(layout$plain, states$nodes, layout$data)
  if (length(stochastic) == 0) {
    return(list(lower = numeric(), upper = numeric()))
  }
  has_fixed_bounds <- function(declared) is.numeric(unlist(declared$boundExprs))
  fixed <- vapply(copy$modelDef$declInfo, has_fixed_bounds, NA)
  doubtful <- stochastic[!fixed[copy$getDeclID(stochastic)]]
  bounds_of <- function(nodes) {
    vapply(nodes, function(node) {
      c(copy$getBound(node, "lower"), copy$getBound(node, "upper"))
    }, numeric(2))
  }
  if (length(doubtful) > 0) {
    above <- intersect(layout$ordered, ancestors(copy, doubtful))
    bounds_at <- function(row, state = states$highest) {
      nimble::values(copy, c(layout$plain, layout$shaped, states$nodes)) <- c(latent[row, ], state)
      if (any(copy$isDeterm(above))) copy$calculate(above[copy$isDeterm(above)])
      bounds_of(doubtful)
    }
    seen <- lapply(evenly_spaced(nrow(latent), 5), bounds_at)
    differs <- function(bounds) colSums(bounds != seen[[1]]) > 0
    # A state may limit the data, as a site's abundance does its counts, and leave no edge.
    moving <- Reduce(`|`, lapply(seen, differs)) |
      (doubtful %in% layout$plain & differs(bounds_at(1, states$lowest)))
    if (any(moving, na.rm = TRUE)) {
      stop_stein(
        "model", "The bounds of ", name_list(doubtful[which(moving)]), " depend on other latent ",
        "nodes. Sample a node with constant bounds and derive it: `b <- a + gap`, with a positive ",
        "`gap`. For data, put the bound that they imply on the parameter, and keep it off them."
      )
    }
  }
  bounds <- unname(bounds_of(layout$plain))
  sizes <- lengths(layout$elements[layout$plain])
  list(lower = rep(bounds[1, ], sizes), upper = rep(bounds[2, ], sizes))
}
