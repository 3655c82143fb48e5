#' @rdname stein_moments
#' @export
stein_probability <- function(fit, variables = NULL, above = -Inf, below = Inf, f = NULL, ...) {
  limits <- NULL
  choose <- function(names) {
    limits <<- match_limits(above, below, names, variables)
    limits$columns
  }
  keep_problems({
    analysis <- analyse_finite(fit, f, ..., choose = choose)
    tabulate_probabilities(analysis, limits$values)
  })
}

tabulate_probabilities <- function(analysis, limits) {
  names <- colnames(analysis$means$values)
  table <- data.frame(variable = names, ask_each(analysis, function(variables) {
    find_probabilities(variables, limits[variables$columns, , drop = FALSE])
  }))
  unseen <- worth_naming(names, table$unseen, analysis)
  if (length(unseen) > 0) {
    inform_stein(
      "Every draw of ", name_list(unseen), " lies on one side of the limits, so the probability ",
      "is beyond what they can measure. Its standard error only bounds it."
    )
  }
  table <- withhold_plain(table, names, "probabilities", analysis)
  inherit_problems(table[c("variable", answer_columns)], analysis)
}

# The `columns` among the `names` that are asked about, and for each a row of `values` with its
# `above` and `below`. A limit that was taken from a table, as `coef(fit)["a"]` is, has its name by
# accident. So where the names cannot be matched, the places count.
match_limits <- function(above, below, names, variables) {
  given <- list(above = above, below = below)
  tryCatch(place_limits(given, names, variables), steinsolve_error_argument = function(error) {
    by_place <- tryCatch(
      place_limits(lapply(given, unname), names, variables),
      steinsolve_error_argument = function(other) stop(error)
    )
    warn_stein(
      "ignored", conditionMessage(error), " The limits' names are ignored, and they are taken in ",
      "order. Use `unname()` if that is what you meant."
    )
    by_place
  })
}

place_limits <- function(given, names, variables) {
  if (!all(vapply(given, function(limit) is.numeric(limit) && !anyNA(limit), NA))) stop_limits()
  columns <- select_variables(variables, names, "variables")
  named <- vapply(given, has_own_names, NA)
  if (!all(lengths(given[!named]) %in% c(1, length(columns)))) stop_limits()
  values <- do.call(cbind, lapply(names(given), function(arg) {
    if (named[[arg]]) limits_by_name(given[[arg]], names, arg)[columns] else unname(given[[arg]])
  }))
  values <- values[rep_len(seq_len(nrow(values)), length(columns)), , drop = FALSE]
  unlimited <- any(named) & rowSums(is.finite(values)) == 0 & rowSums(!is.na(values)) == sum(!named)
  if (any(unlimited) && !is.null(variables)) {
    stop_stein("argument", "No limit is named for ", name_list(names[columns][unlimited]), ".")
  }
  values <- ifelse(is.na(values), c(-Inf, Inf)[col(values)], values)[!unlimited, , drop = FALSE]
  if (any(values[, 1] >= values[, 2]) || all(is.infinite(values))) {
    stop_stein(
      "argument", "Give `above`, `below`, or both with `above` the smaller. For a statement such ",
      "as \"a > b\", call `stein_hypothesis()`."
    )
  }
  list(columns = columns[!unlimited], values = values)
}

stop_limits <- function() {
  stop_stein(
    "argument", "`above` and `below` must each be one number, or one per variable, or be named."
  )
}

# NA where there is none. An element's own limit overrides that of its whole array.
limits_by_name <- function(limit, names, arg) {
  if (!all(nzchar(names(limit))) || anyDuplicated(names(limit))) {
    stop_stein("argument", "`", arg, "` must give each of its limits a name of its own, or none.")
  }
  places <- lapply(names(limit), select_variables, names, arg)
  found <- rep(NA_real_, length(names))
  for (k in order(-lengths(places))) found[places[[k]]] <- limit[[k]]
  found
}
