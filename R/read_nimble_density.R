# A nimble model's log density and gradient, compiled. They are functions of a `point`: the plain
# nodes' elements as they are, and then nimble's free coordinates of the shaped nodes.

nimble_density <- function(model, layout, latent) {
  if (!"package:nimble" %in% search()) {
    stop_stein("model", "nimble compiles only when it is attached. Call `library(nimble)` first.")
  }
  key <- c(layout[c("plain", "shaped", "data", "shown")], layout$states[c("lowest", "highest")])
  kept <- for_model(model, key, new.env())
  # The user's model keeps its values, and its compiled samplers stay valid.
  kept$copy <- kept$copy %||% suppressMessages(
    uncompiled(model)$newModel(replicate = TRUE, check = FALSE, calculate = FALSE)
  )
  variables <- variables_of(model)
  set_variables(kept$copy, variables)
  bounds <- nimble_bounds(kept$copy, layout, latent)
  sizes <- coordinate_counts(model, layout)
  compiled <- kept$compiled <- kept$compiled %||% withCallingHandlers(
    compile_density(kept$copy, layout, sizes),
    # nimble cannot compile one copy twice.
    condition = function(e) if (inherits(e, c("error", "interrupt"))) kept$copy <- NULL
  )
  # Other data, or the other dialect, may have had the compiled model since this density last did.
  self <- new.env(parent = emptyenv())
  loaded <- function() {
    if (!identical(kept$user, self)) {
      kept$user <- NULL
      set_variables(compiled$model, variables)
      list2env(list(user = self, taped = FALSE), kept)
    }
    compiled
  }
  plain <- seq_along(bounds$lower)
  unbounded <- rep(Inf, sum(sizes) - length(plain))
  list(
    lower = c(bounds$lower, -unbounded), upper = c(bounds$upper, unbounded),
    point_of = function(latent) {
      if (length(layout$shaped) == 0) {
        return(latent)
      }
      shaped <- latent[, setdiff(seq_len(ncol(latent)), plain), drop = FALSE]
      free <- matrix(apply(shaped, 1, loaded()$density$free), nrow(latent), byrow = TRUE)
      counts <- sizes[layout$shaped]
      colnames(free) <- paste0(rep(without_spaces(layout$shaped), counts), "#", sequence(counts))
      cbind(latent[, plain, drop = FALSE], free)
    },
    value = function(point) loaded()$value(unname(point)),
    evaluate = function(point, steps) value_and_gradient(loaded(), kept, unname(point), steps),
    given_states = function(point, states) {
      loaded()$value(unname(point))
      compiled$density$shown_at(states)
    },
    recalculate = function() loaded()$density$recalculate(),
    node_values = function(nodes) if (length(nodes) > 0) nimble::values(loaded()$model, nodes),
    deviance = function() -2 * loaded()$model$getLogProb(layout$data)
  )
}

coordinate_counts <- function(model, layout) {
  sizes <- lengths(layout$elements)
  for (node in layout$shaped) {
    sizes[[node]] <- shaped_distributions[[model$getDistribution(node)]](sizes[[node]])
  }
  sizes
}

# The log density, its gradient, and the conditional means of any nodes that are shown.
value_and_gradient <- function(compiled, kept, point, steps) {
  if (compiled$has_derivatives) {
    # nimble records the data in its tape of derivatives, so new data need a new one.
    exact <- c(compiled$value(point), compiled$density$derivatives(point, !kept$taped))
    kept$taped <- TRUE
    if (all(is.finite(exact))) {
      return(exact)
    }
  }
  compiled$differences(point, steps)
}

# nimble would take a vector of one number for a scalar.
padded <- function(values) c(as.integer(values), 1L)

# Moving one node changes only its dependents, so all differences cost a few whole evaluations. For
# each coordinate these are a run of the `dependents`: deterministic, random, and then in groups.
nimble_moves <- function(model, ordered, group_of, sizes) {
  kinds <- ifelse(group_of > 0, 3L, 2L - model$isDeterm(ordered))
  dependents <- lapply(names(sizes), function(node) {
    moved <- ordered %in% model$getDependencies(node)
    # Each state needs its own values of what lies between it and those.
    between <- if (any(moved & group_of > 0)) {
      model$getParents(ordered[moved & group_of > 0], determOnly = TRUE)
    }
    moved <- which(moved | (group_of > 0 & ordered %in% between))
    moved[order(kinds[moved])]
  })
  ends <- cumsum(lengths(dependents))
  first_of <- function(kind) {
    rep(ends + 1 - vapply(dependents, function(moved) sum(kinds[moved] >= kind), 1), sizes)
  }
  lapply(FUN = padded, list(
    dependents = unlist(dependents), starts = first_of(1), first_random = first_of(2),
    first_grouped = first_of(3), ends = rep(ends, sizes)
  ))
}

compile_density <- function(copy, layout, sizes) {
  inform_stein("Compiling the nimble model for its gradients.")
  states <- layout$states
  runs <- c(list(setdiff(layout$ordered, unlist(states$groups))), states$groups)
  ordered <- unlist(runs)
  group_of <- rep(seq_along(runs) - 1L, lengths(runs))
  # nimble's derivatives cannot follow a sum over states.
  has_derivatives <- isTRUE(copy$modelDef$buildDerivs) && length(states$nodes) == 0
  groups <- c(layout[c("shown", "derived")], states["nodes"], lapply(FUN = padded, list(
    lowest = states$lowest, counts = states$highest - states$lowest + 1, group_of = group_of,
    firsts = cumsum(lengths(runs)) + 1
  )))
  tryCatch(
    suppressMessages({
      density <- density_generator(layout, has_derivatives)(
        copy, as.character(unlist(layout$elements[layout$plain])), layout$shaped,
        ordered, nimble_moves(copy, ordered, group_of, sizes), groups
      )
      model <- nimble::compileNimble(copy)
      density <- nimble::compileNimble(density, project = copy)
      # Finding a method anew takes longer than a small model's density.
      list(
        model = model, density = density, has_derivatives = has_derivatives,
        value = density$value, differences = density$differences
      )
    }),
    error = function(e) {
      stop_stein(
        "model", "nimble could not compile `model`: ", conditionMessage(e),
        "\nCheck that `nimble::compileNimble(model)` works."
      )
    }
  )
}
