# Calls a user's function on some rows of `x`, and returns its values as the rows of a matrix.
call_by_row <- function(fun, x, arg, rows = seq_len(nrow(x)), width = NULL) {
  tick <- progress_bar(paste0("Evaluating `", arg, "`"), interactive(), length(rows))
  names <- colnames(x)
  row <- NA
  evaluate <- function() {
    for (i in seq_along(rows)) {
      row <<- rows[[i]]
      value <- fun(`names<-`(x[row, ], names))
      width <- width %||% length(value)
      if (!(is.numeric(value) || is.logical(value)) || length(value) != width || width == 0) {
        stop_bad_value(value, width, arg, row)
      }
      if (i == 1) results <- matrix(0, width, length(rows), dimnames = list(names(drop(value))))
      results[, i] <- value
      tick()
    }
    results
  }
  t(withCallingHandlers(evaluate(), error = function(e) {
    if (!inherits(e, "steinsolve_error")) {
      stop_stein(
        "function", "`", arg, "` failed at row ", row, ": ", conditionMessage(e),
        "\nIt is called with one draw, a vector named ", name_list(names), ".",
        data = list(row = row, parent = e)
      )
    }
  }))
}

stop_bad_value <- function(value, width, arg, row) {
  stop_stein(
    "function", "`", arg, "` returned ", count_of(length(value), "value"), " of type ",
    typeof(value), " at row ", row, ". It must return ", count_of(max(width, 1), "number"),
    " for every draw.",
    data = list(row = row)
  )
}
