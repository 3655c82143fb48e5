# The priors of single variables, where a fit states them exactly. Each is a Student's t, or a
# normal if its `df` is infinite, cut to lie between `lower` and `upper`.
new_priors <- function(variable = character(), df = Inf, location = 0, scale = 1, lower = -Inf,
                       upper = Inf) {
  parts <- lapply(list(df, location, scale, lower, upper), rep_len, length(variable))
  data.frame(variable, stats::setNames(parts, c("df", "location", "scale", "lower", "upper")))
}

# The population-level coefficients'. brms puts the intercept's prior on a centred one, and a QR
# decomposition or the user's own Stan code moves the others.
brms_exact_priors <- function(fit) {
  table <- as.data.frame(fit$prior)
  code <- as.character(brms::stancode(fit))
  moved <- length(fit$stanvars) > 0 || !all(nzchar(table$class)) || grepl("bQ", code, fixed = TRUE)
  # Before version 2.17, brms kept bounds as Stan code.
  if (moved || any(nzchar(table[["bound"]]))) {
    return(new_priors())
  }
  table <- table[table$class == "b", ]
  part <- paste(table$dpar, table$resp, table$nlpar)
  priors <- lapply(which(nzchar(table$coef)), function(row) {
    # A coefficient's own row comes first, and then that of its class.
    rows <- c(row, which(part == part[[row]] & !nzchar(table$coef)))
    first <- function(column) c(setdiff(table[[column]][rows], c(NA, "")), "")[[1]]
    name <- unlist(table[row, c("class", "dpar", "resp", "nlpar", "coef")])
    limits <- ifelse(nzchar(c(first("lb"), first("ub"))), c(first("lb"), first("ub")), c(-Inf, Inf))
    stated_prior(paste(name[nzchar(name)], collapse = "_"), first("prior"), limits)
  })
  do.call(rbind, c(list(new_priors()), priors))
}

# NULL unless the `text` is a normal, Student's t or Cauchy with plain numbers.
stated_prior <- function(variable, text, limits) {
  text <- sub("std_normal()", "normal(0,1)", without_spaces(text), fixed = TRUE)
  parts <- regmatches(text, regexec("^(normal|cauchy|student_t)\\(([^()]*)\\)$", text))[[1]]
  numbers <- suppressWarnings(as.double(c(
    switch(parts[2], normal = Inf, cauchy = 1), strsplit(parts[3], ",")[[1]], limits
  )))
  if (length(numbers) == 5 && !anyNA(numbers)) do.call(new_priors, c(variable, as.list(numbers)))
}

# rstanarm's t and Cauchy priors are series that only approach them.
rstanarm_exact_priors <- function(fit) {
  prior <- fit$prior.info$prior
  names <- setdiff(as.character(names(fit$coefficients)), "(Intercept)")
  names <- names[!startsWith(names, "b[")]
  plain <- isTRUE(fit$stan_function %in% c("stan_glm", "stan_glmer", "stan_lmer")) &&
    (is.null(fit$call$QR) || isFALSE(fit$call$QR))
  if (!plain || !identical(prior$dist, "normal") || length(prior$location) != length(names)) {
    return(new_priors())
  }
  new_priors(names, Inf, prior$location, prior$adjusted_scale %||% prior$scale)
}

# The prior of an expression that is linear in one variable, or in several with normal priors.
# Otherwise NULL.
linear_prior <- function(expression, priors) {
  names <- all.vars(expression)
  own <- priors[match(names, priors$variable), ]
  if (!all(names %in% priors$variable)) {
    return(NULL)
  }
  slopes <- lapply(names, function(name) tryCatch(stats::D(expression, name), error = identity))
  if (!all(vapply(slopes, function(s) !inherits(s, "error") && length(all.vars(s)) == 0, NA))) {
    return(NULL)
  }
  slopes <- vapply(slopes, evaluate_arithmetic, 1)
  location <- evaluate_arithmetic(expression, matrix(own$location, 1, dimnames = list(NULL, names)))
  scale <- sqrt(sum((slopes * own$scale)^2))
  limits <- c(own$lower, own$upper)
  if (length(names) == 1 && scale > 0) {
    limits <- sort(location + slopes * (limits - own$location))
    new_priors("", own$df, location, scale, limits[[1]], limits[[2]])
  } else if (all(is.infinite(c(own$df, limits))) && scale > 0) {
    new_priors("", Inf, location, scale)
  }
}

# A prior's probability below some values, and its density at one.
prior_below <- function(prior, at) {
  below <- function(at) stats::pt((at - prior$location) / prior$scale, prior$df)
  ends <- below(c(prior$lower, prior$upper))
  (clamp(below(at), ends) - ends[[1]]) / diff(ends)
}

prior_density <- function(prior, at) {
  standard <- (c(prior$lower, prior$upper, at) - prior$location) / prior$scale
  inside <- at >= prior$lower && at <= prior$upper
  inside * stats::dt(standard[[3]], prior$df) / prior$scale /
    diff(stats::pt(standard[1:2], prior$df))
}
