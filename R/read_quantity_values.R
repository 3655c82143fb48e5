# The values of `f`, as a double matrix with one row per draw and one named column per quantity.
# Only the columns that `choose(names)` gives are kept.
quantity_values <- function(f, draws, choose = seq_along) {
  chosen <- function(values) take_columns(values, choose(colnames(values)))
  if (is.null(f)) {
    return(variables_with_warning(chosen(draws$variables), draws))
  }
  values <- values_of(f, draws)
  if (ncol(values) == 0) stop_stein("shape", "`f` holds no quantity.")
  values <- name_columns(values, complete_names(colnames(values), ncol(values), "f"))
  check_finite(chosen(values), "f", "Leave that quantity out, or define it for every draw.")
}

# `f` has a `name` if it is a named element of a list.
values_of <- function(f, draws, name = NULL) {
  refuse_summary(f)
  if (is_list_of_quantities(f, name)) {
    return(do.call(cbind, unname(Map(function(part, label) {
      label <- paste(c(name, label[nzchar(label)]), collapse = ".")
      values_of(part, draws, if (nzchar(label)) label)
    }, f, names(f) %||% ""))))
  }
  if (inherits(f, "formula")) {
    name <- name %||% deparse1(f[[length(f)]], backtick = FALSE)
    return(as_elements(formula_values(f, draws$variables), name))
  }
  if (is.character(f)) {
    columns <- select_variables(f, colnames(draws$variables), "f")
    return(as_elements(draws$variables[, columns, drop = FALSE], name))
  }
  if (is.function(f)) {
    return(as_elements(call_quantity(f, draws$variables), name))
  }
  if (!is.null(name) && is_array_of_draws(f)) {
    values <- given_values(node_values(f, name, "f"), draws)
    # brms leaves the residual standard deviation's label empty.
    return(`colnames<-`(values, sub("[]", "", colnames(values), fixed = TRUE)))
  }
  as_elements(given_values(f, draws), name, bare = FALSE)
}

is_array_of_draws <- function(f) inherits(f, "rvar") || is.numeric(f) || is.logical(f)

# A list of nothing but draws may hold chains, and is left to read_table().
is_list_of_quantities <- function(f, name) {
  if (!is.list(f) || length(f) == 0 || (is.object(f) && !inherits(f, "emm_list"))) {
    return(FALSE)
  }
  lapply(f, refuse_summary)
  is_draws <- function(part) is_array_of_draws(part) || is.data.frame(part)
  !is.null(name) || !all(vapply(f, is_draws, NA))
}

given_values <- function(f, draws) {
  if (isS4(f) && inherits(f, "emmGrid")) f <- emmeans_values(f)
  if (inherits(f, "brmshypothesis")) f <- brms_hypothesis_values(f)
  table <- read_table(f, "f", keep_bookkeeping = TRUE, rows = nrow(draws$x))
  check_same_rows(table, draws$chain, NULL, "f")
  table$values
}

# The columns as elements of `name`, if there is one. A single column may take the `bare` name.
as_elements <- function(values, name, bare = ncol(values) == 1) {
  if (is.null(name)) {
    return(values)
  }
  labels <- fill_blanks(colnames(values), seq_len(ncol(values)))
  `colnames<-`(values, if (bare) name else sprintf("%s[%s]", name, labels))
}

# The user did not ask for these by name, so one undefined quantity should not cost the others.
variables_with_warning <- function(variables, draws) {
  undefined <- !is.finite(colSums(variables)) & !is_bookkeeping(colnames(variables), draws)
  if (any(undefined)) {
    row <- which(!is.finite(variables[, which(undefined)[[1]]]))[1]
    warn_stein(
      "nonfinite", name_list(colnames(variables)[undefined]), " is not finite in every draw ",
      "(first in row ", row, "), so its estimate is NA. Name the other variables in `f`."
    )
  }
  variables
}

listed_variables <- 10 # in a message, which should stay short

# A bare name such as "theta" stands for all its elements. With `regex`, `wanted` holds patterns.
# NULL stands for every variable.
select_variables <- function(wanted, names, arg, regex = FALSE) {
  if (is.null(wanted)) {
    return(seq_along(names))
  }
  if (!is.character(wanted) || length(wanted) == 0 || anyNA(wanted)) {
    remedy <- if (inherits(wanted, "formula")) " Pass a formula as `f`."
    stop_stein("argument", "`", arg, "` must be variable names.", remedy)
  }
  spelling <- function(names) stan_names(gsub("(?<=[[,]) +| +(?=[],])", "", names, perl = TRUE))
  # The last is how brms prints a coefficient.
  forms <- list(names, spelling(names), name_stems(spelling(names)), sub("^b_", "", names))
  columns <- lapply(wanted, function(name) {
    if (regex) {
      return(matching_names(name, names, arg))
    }
    asked <- c(name, spelling(name), name, name)
    Find(length, Map(function(form, own) which(form == own), forms, asked))
  })
  # As in posterior, a pattern may match nothing if another matches something.
  if (regex && any(lengths(columns) > 0)) columns <- Filter(length, columns)
  if (any(lengths(columns) == 0)) {
    stop_stein(
      "argument", "`", arg, "` names ", name_list(wanted[lengths(columns) == 0]),
      ", but the variables are ", name_list(names, listed_variables), "."
    )
  }
  unique(unlist(columns))
}

matching_names <- function(pattern, names, arg) {
  tryCatch(suppressWarnings(grep(pattern, names)), error = function(e) {
    stop_stein("argument", "`", arg, "` holds `", pattern, "`, which is no regular expression.")
  })
}

call_quantity <- function(f, variables) {
  values <- call_by_row(f, variables, "f")
  # x["a"]^2 is still named "a", and would pass for it in the table.
  for (j in which(colnames(values) %in% colnames(variables))) {
    name <- colnames(values)[[j]]
    is_itself <- isTRUE(all(values[, j] == variables[, name]))
    if (!is_itself) colnames(values)[[j]] <- paste0("f(", name, ")")
  }
  values
}

# The columns of some of an estimate's quantities. One that is undefined costs the others nothing.
estimate_columns <- function(fit, variables, arg = "variables") {
  columns <- select_variables(variables, colnames(fit$values), arg)
  values <- take_columns(fit$values, columns)
  if (!any(is.finite(colSums(values)))) check_finite(values, arg, "Name a finite quantity.")
  columns
}

# A monitored discrete state has the same mean as its conditional mean, which is smooth.
smoothed_values <- function(values, draws) {
  for (name in intersect(colnames(values), colnames(draws$conditional_means))) {
    if (identical(values[, name], draws$variables[, name])) {
      values[, name] <- draws$conditional_means[, name]
    }
  }
  values
}
