# After `~`, nimble reads a distribution's arguments as JAGS does. Inside an expression it reads
# them as R does, so `pnorm(x, mu, 4)` has a precision of 4 in JAGS and a standard deviation of 4 in
# nimble. A model with such calls is built again with a switch between the two readings.

dialects <- c(nimble = 0, jags = 1) # the values of that switch, which is the variable `as_jags`

# The power of JAGS's last argument that is nimble's scale. Of the other families in JAGS's table of
# functions, Student's t is below; the rest are read alike, or have names that nimble refuses.
jags_powers <- c(norm = -1 / 2, lnorm = -1 / 2, logis = -1, dexp = -1)

# The `code` with its switches, and the names of the `functions` that it changed.
switch_dialect <- function(code) {
  functions <- character()
  walk <- function(code, after_tilde = FALSE) {
    if (!is.call(code)) {
      return(code)
    }
    name <- deparse1(code[[1]])
    for (k in seq_along(code)[-1]) {
      declares <- (name == "~" && k == 3) || (after_tilde && name %in% c("T", "I") && k == 2)
      if (is.call(code[[k]])) code[[k]] <- walk(code[[k]], declares)
    }
    switched <- if (!after_tilde && is.null(names(code))) switch_call(name, as.list(code)[-1])
    if (!is.null(switched)) functions <<- union(functions, name)
    switched %||% code
  }
  list(code = walk(code), functions = functions)
}

# NULL if both read this call alike.
switch_call <- function(name, arguments) {
  family <- if (grepl("^[dpq]", name)) substring(name, 2) else ""
  if (family %in% names(jags_powers) && length(arguments) == 3) {
    scale <- bquote((.(arguments[[3]]))^(1 + .(jags_powers[[family]] - 1) * as_jags))
    as.call(c(as.name(name), arguments[1:2], scale))
  } else if (family == "t" && length(arguments) == 4 && !is_flag(arguments[[4]])) {
    # Only JAGS has the degrees of freedom last.
    scale <- bquote((.(arguments[[3]]))^-0.5)
    as.call(c(as.name(paste0(name, "_nonstandard")), arguments[c(1, 4, 2)], scale))
  }
}

is_flag <- function(argument) is.logical(argument) || identical(argument, 0)

# A model of the switched `code`, with the values of `model`.
switched_model <- function(model, code) {
  source <- uncompiled(model)
  observed <- as.list(source$isDataEnv, sorted = TRUE)
  observed <- observed[vapply(observed, any, NA)]
  switched <- for_model(source, list(code, observed), {
    definition <- source$modelDef
    sizes <- Filter(length, definition$dimensionsList)
    data <- lapply(stats::setNames(nm = names(observed)), function(name) {
      replace(source[[name]], !observed[[name]], NA)
    })
    suppressMessages(nimble::nimbleModel(
      code, definition$constantsList, data,
      dimensions = sizes[!names(sizes) %in% names(definition$constantsList)],
      check = FALSE, calculate = FALSE, buildDerivs = isTRUE(definition$buildDerivs),
      userEnv = user_environment(source)
    ))
  })
  set_variables(switched, variables_of(model))
  switched
}

# What `read(model)` gives in the dialect that the chains follow. `draws_of` makes that into draws.
read_in_dialect <- function(model, dialect, read, draws_of) {
  found <- if (!identical(dialect, "nimble")) switch_dialect(model$getCode())
  if (length(found$functions) == 0) {
    return(read(model))
  }
  model <- switched_model(model, found$code)
  if (!"as_jags" %in% model$getVarNames()) {
    return(read(model))
  }
  readings <- lapply(dialects[dialect %||% names(dialects)], function(value) {
    model$as_jags <- value
    tryCatch(read(model), steinsolve_error_model = identity)
  })
  # A monitored deviance or deterministic node rules the wrong one out.
  possible <- Filter(function(reading) !inherits(reading, "error"), readings)
  if (length(possible) == 0) stop(readings[[1]])
  if (length(unique(lapply(possible, `[`, c("grad", "conditional_means")))) == 1) {
    return(possible[[1]])
  }
  possible[[likelier_dialect(lapply(possible, draws_of), found$functions)]]
}

dialect_evidence <- list(sound = 4, wrong = 6) # in standard errors of Stein's identity

likelier_dialect <- function(readings, functions) {
  breaches <- vapply(readings, function(draws) {
    terms <- identity_terms(draws)
    max(abs(colMeans(terms)) / mcse(terms, draws))
  }, 1)
  if (isTRUE(min(breaches) < dialect_evidence$sound && max(breaches) > dialect_evidence$wrong)) {
    return(names(which.min(breaches)))
  }
  warn_stein(
    "dialect", "JAGS and nimble read ", name_list(functions), " differently inside an expression: ",
    "one takes a precision or a rate where the other takes a scale. The chains do not show which ",
    "they follow, so nimble's reading is used, and the answers are wrong if this code was run by ",
    "JAGS. Say `dialect = \"jags\"` or `dialect = \"nimble\"`, or monitor the deviance."
  )
  "nimble"
}
