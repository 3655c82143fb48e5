# A column that is not a parameter trips other checks, whose messages would blame the gradients or
# the rounding. These name it instead, once something has been found wrong.

derived_test <- list(rows = 2000, columns = 60, rows_per_term = 3) # bounds on its cost
derived_share <- 1e-9 # of a column's variance that others may leave, which allows for six digits

not_a_parameter <- function(names, ...) {
  if (length(names) > 0) {
    paste0(
      name_list(names), " in `x` ", ..., ", so it is not a continuous parameter. Drop it from `x` ",
      "and `grad`; to have it estimated, pass it as `f`."
    )
  }
}

# Rounding would have coarsened the other columns too.
diagnose_whole_numbers <- function(draws) {
  given <- given_columns(draws)
  whole <- apply(given, 2, is_whole)
  unrounded <- any(is.infinite(written_precision(given)$digits))
  if (unrounded || all(abs(given[, whole]) < most_counted)) {
    not_a_parameter(colnames(given)[whole & !all(whole)], "holds whole numbers")
  }
}

most_counted <- 1000 # a number below this keeps a fraction, if it is written with the usual digits

# Sums, products, powers and links are all linear in the columns, their logarithms or their logits.
diagnose_derived <- function(draws) {
  given <- given_columns(draws)
  d <- ncol(given)
  if (d < 2 || d > derived_test$columns) {
    return(NULL)
  }
  forms <- suppressWarnings(cbind(given, log(abs(given)), log(1 - given), stats::qlogis(given)))
  owner <- rep_len(seq_len(d), ncol(forms))
  usable <- which(is_varying(forms))
  usable <- usable[order(owner[usable])]
  if (nrow(given) < derived_test$rows_per_term * length(usable)) {
    return(NULL)
  }
  forms <- unit_columns(forms[, usable, drop = FALSE])
  owner <- owner[usable]
  # A column's own forms can be nearly collinear, so each is set against earlier columns alone.
  derived <- Filter(function(j) {
    left <- qr.resid(qr(forms[, owner < j, drop = FALSE]), forms[, owner == j, drop = FALSE])
    any(column_dots(left) < derived_share)
  }, unique(owner)[-1])
  diagnose_whole_numbers(draws) %||%
    not_a_parameter(colnames(given)[derived], "is a function of other columns")
}

# Some rows of the variables that a user gave as parameters.
given_columns <- function(draws) {
  rows <- evenly_spaced(nrow(draws$x), derived_test$rows)
  draws$variables[rows, intersect(colnames(draws$x), colnames(draws$variables)), drop = FALSE]
}
