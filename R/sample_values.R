# The values of `f`, as a double matrix with one row per draw and one named column per quantity.
quantity_values <- function(f, draws) {
  if (is.null(f)) {
    return(variables_with_warning(draws$variables))
  }
  values <- if (is.character(f)) {
    draws$variables[, select_variables(f, colnames(draws$variables), "f"), drop = FALSE]
  } else if (is.function(f)) {
    call_quantity(f, draws$variables)
  } else {
    table <- read_table(f, "f", keep_bookkeeping = TRUE)
    check_same_rows(table, draws$chain, NULL, "f")
    table$values
  }
  if (ncol(values) == 0) stop_stein("shape", "`f` holds no quantity.")
  values <- name_columns(values, complete_names(colnames(values), ncol(values), "f"))
  check_finite(values, "f", "Leave that quantity out, or define it for every draw.")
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

# A bare name such as "theta" stands for all its elements.
select_variables <- function(wanted, names, arg) {
  if (!is.character(wanted)) stop_stein("argument", "`", arg, "` must be variable names.")
  stems <- name_stems(names)
  columns <- lapply(wanted, function(name) which((if (name %in% names) names else stems) == name))
  if (any(lengths(columns) == 0)) {
    stop_stein(
      "argument", "`", arg, "` names ", name_list(wanted[lengths(columns) == 0]),
      ", but the variables are ", name_list(names, listed_variables), "."
    )
  }
  unique(unlist(columns))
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

# The values of some of an estimate's quantities.
estimate_values <- function(fit, variables, arg = "variables", finite = TRUE) {
  names <- colnames(fit$values)
  values <- fit$values
  if (!is.null(variables)) values <- values[, select_variables(variables, names, arg), drop = FALSE]
  if (finite) check_finite(values, arg, "Name only the finite quantities.") else values
}
