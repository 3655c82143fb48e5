# Compiling takes most of a minute, so what is made from a nimble model is kept for any model of the
# same definition. No variable's value belongs to that: each use sets them all.

most_kept <- 8 # copies, compiled or not; a model that needs both dialects has two
kept_nimble <- new_store()

# `value` is worked out only if none is kept for this `model` and `key`.
for_model <- function(model, key, value) {
  found <- remember(kept_nimble, list(model_definition(uncompiled(model)), key), value)
  list2env(lapply(as.list(kept_nimble), utils::tail, most_kept), kept_nimble)
  found
}

# All that nimble compiles in. Its declarations have the constants filled in, wherever they came
# from. The user's own functions can change under the same names, so with those no other model is
# taken to be the same.
model_definition <- function(model) {
  definition <- model$modelDef
  code <- model$getCode()
  called <- setdiff(all.names(code), all.vars(code))
  find_in <- function(place) lapply(called, get0, envir = place, mode = "function")
  functions <- c(find_in(user_environment(model)), find_in(globalenv()))
  is_own <- function(fun) typeof(fun) == "closure" && !isNamespace(environment(fun))
  if ("$" %in% called || any(vapply(functions, is_own, NA))) {
    return(model)
  }
  list(
    lapply(definition$declInfo, function(declared) {
      list(declared$codeReplaced, declared$unrolledIndicesMatrix, declared$boundExprs)
    }),
    lapply(variables_of(model), function(value) dim(value) %||% length(value)),
    definition$buildDerivs
  )
}

user_environment <- function(model) as.environment(model$modelDef)$userEnv %||% globalenv()

variables_of <- function(model) {
  lapply(stats::setNames(nm = model$getVarNames()), function(name) model[[name]])
}

set_variables <- function(model, variables) {
  for (name in intersect(names(variables), model$getVarNames())) model[[name]] <- variables[[name]]
}
