# Spreads, quantiles, probabilities and densities need to know each variable as a function of the
# parameters. That takes much memory, so it is found for a few variables at a time.

surrogate_values <- 2.5e5 # variables times nodes whose surrogates are held at once: 200 MB in all

# `means` are as in new_means(). `ask(variables)` gives a named list of data frames, with answers
# for some of them as describe_variables() has them. Returns that list for them all.
estimate_variables <- function(sample, means, ask, plan) {
  runs <- chunks_of(ncol(means$values), max(1, surrogate_values %/% nrow(sample$x)))
  tick <- progress_bar("Spreads and quantiles", sample$progress, length(runs))
  found <- lapply(runs, function(columns) {
    on.exit(tick())
    ask(describe_variables(sample, means, columns, plan))
  })
  do.call(Map, c(function(...) bind_rows(list(...)), found))
}

# The answer of a `target` that was made from these `variables`.
answer_target <- function(variables, target) estimate(variables$sample, target, variables$plan)

# Some variables' `values` by draw, with their estimated means as `centre`.
new_means <- function(values, centre) {
  stopifnot(length(centre) == ncol(values))
  list(values = values, centre = unname(centre))
}

# The values about their estimated means, over each one's `unit`. The error of the mean enters their
# squares only at second order, and at unit scale no product overflows.
deviations_from <- function(values, centre) {
  unit <- pmax(largest_sizes(centred_ranges(values, centre)), .Machine$double.xmin)
  list(deviations = unname(affine_columns(values, centre, 1 / unit)), unit = unit)
}

# What a target is made from:
#   sample, plan                as for estimate()
#   conditional                 from planned_conditional(), so perhaps NULL
#   columns, values             the variables' places among the `means`, and their values by draw
#   centre, deviations, unit    as in deviations_from()
#   continuous                  whether each has a density
#   each                        a list with what is known of each variable:
#     surrogates   by frame, with their transports
#     given_hubs   a surrogate that is normal given the hubs, or NULL. It has its `knots`, its
#                  `normal`, and whether it is the deviation itself or only `monotone` in it
#     of_hubs      whether the variable is a function of the hubs alone
describe_variables <- function(sample, means, columns, plan) {
  values <- take_columns(means$values, columns)
  centred <- deviations_from(values, means$centre[columns])
  by_node <- take_rows(values, sample$rows)
  conditional <- planned_conditional(sample, plan)
  continuous <- is_continuous(by_node) & !is.na(means$centre[columns])
  each <- rep(list(list(surrogates = list(), given_hubs = NULL, of_hubs = FALSE)), ncol(values))
  if (!is.null(conditional)) {
    each[continuous] <- describe_given_hubs(
      sample, conditional, take_columns(by_node, continuous),
      centred$deviations[sample$rows, continuous, drop = FALSE], centred$unit[continuous], plan
    )
  }
  open <- which(continuous & !(isTRUE(conditional$exact) & has_surrogate(each)))
  if (length(open) > 0 && suits_fields(sample)) {
    found <- frame_surrogates(frames_of(sample, plan), take_columns(by_node, open))
    each[open] <- Map(function(variable, surrogates) {
      replace(variable, "surrogates", list(c(surrogates, variable$surrogates)))
    }, each[open], found)
  }
  c(centred, list(
    sample = sample, plan = plan, conditional = conditional, columns = columns, values = values,
    centre = means$centre[columns], continuous = continuous, each = each
  ))
}

# `values` and their `deviations`, over each one's `unit`, are by node.
describe_given_hubs <- function(sample, conditional, values, deviations, unit, plan) {
  forms <- monotone_forms(conditional, values, deviations)
  linear <- which(lengths(forms) > 0)
  normals <- if (length(linear) > 0) form_normals(conditional, forms[linear])
  orders <- column_orders(take_columns(values, linear))
  normal <- surrogates <- vector("list", ncol(values))
  normal[linear] <- lapply(seq_along(linear), function(k) {
    own <- lapply(normals, function(part) part[, k])
    knots <- surrogate_knots(values[, linear[[k]]], own$value, sample$count, orders[, k])
    monotone <- isTRUE(forms[[linear[[k]]]]$monotone)
    if (!monotone) knots$rate <- unit[[linear[[k]]]]
    list(knots = knots, normal = own, monotone = monotone)
  })
  of_hubs <- lengths(forms) == 0
  of_hubs[of_hubs] <- lengths(hub_forms(conditional, values[, of_hubs, drop = FALSE])) > 0
  if (any(of_hubs)) {
    frames <- frames_of(hub_sample(conditional), hub_plan(plan, conditional))
    names(frames) <- paste("hubs", names(frames))
    surrogates[of_hubs] <- frame_surrogates(frames, take_columns(values, of_hubs))
  }
  Map(list, surrogates = surrogates, given_hubs = normal, of_hubs = of_hubs)
}

frames_of <- function(sample, plan) {
  terms <- terms_of(sample, plan)
  Filter(length, list(
    fitted = if (!is.null(terms)) fitted_frame(sample, terms),
    constant = constant_frame(sample)
  ))
}

# The surrogate on whose scale a variable's quantiles and density are found, or NULL if it has none.
leading_surrogate <- function(variable) c(variable$surrogates, list(variable$given_hubs))[[1]]

has_surrogate <- function(each) lengths(lapply(each, leading_surrogate)) > 0

# Whether each variable is itself the surrogate that is normal given the hubs.
is_linear <- function(each) vapply(each, function(one) isFALSE(one$given_hubs$monotone), NA)

# The conditional then gives its distribution at any distance from the draws.
is_normal_given_hubs <- function(variables, each = variables$each) {
  is_linear(each) & isTRUE(variables$conditional$exact)
}

# The same description of some `columns` of the `variables`, which may repeat.
some_variables <- function(variables, columns) {
  for (part in c("values", "deviations")) {
    variables[[part]] <- variables[[part]][, columns, drop = FALSE]
  }
  parts <- c("columns", "centre", "unit", "continuous", "each")
  replace(variables, parts, lapply(variables[parts], `[`, columns))
}
