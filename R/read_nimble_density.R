# A nimble model's log density and gradient, compiled. They are functions of a `point`: the plain
# nodes' elements as they are, and then nimble's free coordinates of the shaped nodes.

nimble_density <- function(model, layout, latent) {
  if (!"package:nimble" %in% search()) {
    stop_stein("model", "nimble compiles only when it is attached. Call `library(nimble)` first.")
  }
  source <- uncompiled(model)
  key <- list(
    source, layout[c("plain", "shaped", "data", "shown")], layout$states[c("lowest", "highest")]
  )
  if (!identical(last_nimble$key, key)) {
    # The user's model keeps its values, and its compiled samplers stay valid.
    copy <- suppressMessages(source$newModel(replicate = TRUE, check = FALSE, calculate = FALSE))
    list2env(list(key = key, copy = copy, compiled = NULL), last_nimble)
  }
  copy_variables(model, last_nimble$copy)
  bounds <- nimble_bounds(last_nimble$copy, layout, latent)
  sizes <- coordinate_counts(model, layout)
  last_nimble$compiled <- last_nimble$compiled %||% compile_density(last_nimble$copy, layout, sizes)
  compiled <- last_nimble$compiled
  copy_variables(model, compiled$model)
  plain <- seq_along(bounds$lower)
  unbounded <- rep(Inf, sum(sizes) - length(plain))
  list(
    lower = c(bounds$lower, -unbounded), upper = c(bounds$upper, unbounded),
    point_of = function(latent) {
      if (length(layout$shaped) == 0) {
        return(latent)
      }
      shaped <- latent[, setdiff(seq_len(ncol(latent)), plain), drop = FALSE]
      free <- matrix(apply(shaped, 1, compiled$density$free), nrow(latent), byrow = TRUE)
      counts <- sizes[layout$shaped]
      colnames(free) <- paste0(rep(gsub(" ", "", layout$shaped), counts), "#", sequence(counts))
      cbind(latent[, plain, drop = FALSE], free)
    },
    value = function(point) compiled$density$value(unname(point)),
    gradient = nimble_gradient(compiled),
    conditional_means = function(point) compiled$density$conditional_means(unname(point)),
    given_states = function(point, states) compiled$density$given_states(unname(point), states),
    recalculate = function() compiled$model$calculate(layout$ordered),
    node_values = function(nodes) if (length(nodes) > 0) nimble::values(compiled$model, nodes),
    deviance = function() -2 * compiled$model$getLogProb(layout$data)
  )
}

# Compiling takes most of a minute, so the last model is kept.
last_nimble <- new.env(parent = emptyenv())

copy_variables <- function(from, to) {
  for (name in intersect(from$getVarNames(), to$getVarNames())) to[[name]] <- from[[name]]
}

coordinate_counts <- function(model, layout) {
  sizes <- lengths(layout$elements)
  for (node in layout$shaped) {
    sizes[[node]] <- shaped_distributions[[model$getDistribution(node)]](sizes[[node]])
  }
  sizes
}

# nimble records the data in its tape of derivatives, so the first call makes a new one.
nimble_gradient <- function(compiled) {
  first <- TRUE
  function(point, steps) {
    exact <- if (compiled$has_derivatives) compiled$density$derivatives(unname(point), first)
    first <<- FALSE
    if (length(exact) > 0 && all(is.finite(exact))) {
      exact
    } else {
      compiled$density$differences(unname(point), steps)
    }
  }
}

compile_density <- function(copy, layout, sizes) {
  inform_stein("Compiling the nimble model for its gradients.")
  states <- layout$states
  terms <- c(as.list(setdiff(layout$ordered, unlist(states$groups))), states$groups)
  term_of <- rep(seq_along(terms), lengths(terms))[match(layout$ordered, unlist(terms))]
  # Moving one node changes only its dependents, so all differences cost a few whole evaluations.
  dependents <- lapply(names(sizes), function(node) {
    sort(unique(term_of[layout$ordered %in% copy$getDependencies(node)]))
  })
  ends <- cumsum(lengths(dependents))
  # nimble's derivatives cannot follow a sum over states.
  has_derivatives <- isTRUE(copy$modelDef$buildDerivs) && length(states$nodes) == 0
  # nimble would take a vector of one number for a scalar, hence the padding.
  padded <- function(values) c(as.integer(values), 0L)
  groups <- c(layout[c("shown", "derived")], lapply(states[c("lowest", "highest")], padded), list(
    nodes = states$nodes, members = padded(match(unlist(terms), layout$ordered)),
    firsts = cumsum(c(1L, lengths(terms))), single = length(terms) - length(states$nodes)
  ))
  tryCatch(
    suppressMessages({
      density <- density_generator(layout, has_derivatives)(
        copy, as.character(unlist(layout$elements[layout$plain])), layout$shaped,
        layout$ordered, padded(unlist(dependents)),
        padded(rep(ends - lengths(dependents) + 1, sizes)), padded(rep(ends, sizes)), groups
      )
      model <- nimble::compileNimble(copy)
      density <- nimble::compileNimble(density, project = copy)
      list(model = model, density = density, has_derivatives = has_derivatives)
    }),
    error = function(e) {
      last_nimble$key <- NULL
      stop_stein(
        "model", "nimble could not compile `model`: ", conditionMessage(e),
        "\nCheck that `nimble::compileNimble(model)` works."
      )
    }
  )
}
