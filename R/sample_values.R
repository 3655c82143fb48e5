# The values of `f`, as a double matrix with one row per draw and one named column per quantity.
# Only the columns that `choose(names)` gives are kept.
quantity_values <- function(f, draws, choose = seq_along) {
  chosen <- function(values) take_columns(values, choose(colnames(values)))
  if (is.null(f)) {
    return(variables_with_warning(chosen(draws$variables)))
  }
  values <- if (is.character(f)) {
    draws$variables[, select_variables(f, colnames(draws$variables), "f"), drop = FALSE]
  } else if (is.function(f)) {
    call_quantity(f, draws$variables)
  } else {
    table <- read_table(f, "f", keep_bookkeeping = TRUE, rows = nrow(draws$x))
    check_same_rows(table, draws$chain, NULL, "f")
    table$values
  }
  if (ncol(values) == 0) stop_stein("shape", "`f` holds no quantity.")
  values <- name_columns(values, complete_names(colnames(values), ncol(values), "f"))
  check_finite(chosen(values), "f", "Leave that quantity out, or define it for every draw.")
}

# The user did not ask for these by name, so one undefined quantity should not cost the others.
variables_with_warning <- function(variables) {
  undefined <- !is.finite(colSums(variables))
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
select_variables <- function(wanted, names, arg, regex = FALSE) {
  if (!is.character(wanted) || length(wanted) == 0 || anyNA(wanted)) {
    stop_stein("argument", "`", arg, "` must be variable names.")
  }
  spelling <- function(names) stan_names(gsub("(?<=[[,]) +| +(?=[],])", "", names, perl = TRUE))
  forms <- list(names, spelling(names), name_stems(spelling(names)))
  columns <- lapply(wanted, function(name) {
    if (regex) {
      return(matching_names(name, names, arg))
    }
    asked <- c(name, spelling(name), name)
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
  columns <- seq_len(ncol(fit$values))
  if (!is.null(variables)) columns <- select_variables(variables, colnames(fit$values), arg)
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
