# A summary may have lost rows, columns or attributes to subsetting, so these assume little.

summary_statistics <- function(x) {
  names(x)[vapply(x, is.numeric, NA) & paste0("mcse_", names(x)) %in% names(x)]
}

#' @rdname stein_summary
#' @export
print.stein_summary <- function(x, max_rows = 10, ...) {
  statistics <- summary_statistics(x)
  errors <- paste0("mcse_", statistics)
  if (nrow(x) == 0 || !setequal(names(x), c("variable", statistics, errors))) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  shown <- utils::head(as.data.frame(x), check_count(min(max_rows, nrow(x)), "max_rows"))
  # A summary is for reading, so digits beyond the standard deviation's fourth are left out.
  finest <- (shown$sd %||% 0) / 100
  estimates <- Map(function(value, se) {
    to_decimals(value, pmax(se, finest, na.rm = TRUE))
  }, shown[statistics], shown[errors])
  print(data.frame(shown["variable"], estimates, check.names = FALSE), row.names = FALSE)
  writeLines(c("", "Monte Carlo standard errors:"))
  shown[errors] <- lapply(shown[errors], function(se) formatC(se, 1, format = "e"))
  print(stats::setNames(shown[c("variable", errors)], c("variable", statistics)), row.names = FALSE)
  writeLines(c(
    if (nrow(x) > max_rows) paste("...", nrow(x) - max_rows, "more; see `as.data.frame()`."),
    "", equivalent_draws(x), attr(x, "notes"),
    sprintf("Caution: %s; see `attr(, \"problems\")`.", problem_labels[names(attr(x, "problems"))])
  ))
  invisible(x)
}

# One decimal place beyond the `resolution`, unless the scale calls for an exponent.
to_decimals <- function(values, resolution) {
  places <- pmax(0, 1 - floor(log10(resolution)))
  fixed <- which(places <= 8 & abs(values) < 1e12)
  text <- to_precision(values, resolution)
  exact <- which(resolution == 0)
  text[exact] <- vapply(values[exact], format, "")
  # Adding zero turns a negative zero into a plain one.
  text[fixed] <- vapply(fixed, function(k) {
    sprintf("%.*f", places[[k]], round(values[[k]], places[[k]]) + 0)
  }, "")
  text
}

equivalent_draws <- function(x) {
  gain <- attr(x, "gain")
  gain <- gain[rownames(gain) %in% x$variable, ]
  gain <- gain[is.finite(gain)]
  if (length(gain) > 0) {
    count <- function(n) format(n, big.mark = ",", scientific = FALSE)
    worth <- signif(attr(x, "draws") * stats::median(gain), 2)
    paste0(
      "From ", count(attr(x, "draws")), " draws. The median entry is as accurate as ",
      if (worth > 1e9) "over a billion" else count(worth), " plain draws."
    )
  }
}

#' @rdname stein_summary
#' @export
plot.stein_summary <- function(x, y = NULL, ..., variables = NULL) {
  quantiles <- grep("^q[0-9]", names(x), value = TRUE)
  quantiles <- quantiles[order(as.double(substring(quantiles, 2)))]
  if (length(quantiles) < 2 || !all(c("variable", "mean") %in% names(x))) {
    stop_stein("argument", "An interval needs the `variable`, its `mean` and two quantiles.")
  }
  table <- as.data.frame(x)
  wanted <- variables %||% utils::head(table$variable, 40)
  table <- table[select_variables(wanted, table$variable, "variables"), ]
  table <- table[is.finite(table$mean), ]
  if (nrow(table) == 0) stop_stein("argument", "There is no finite variable to plot.")
  ends <- function(k) quantiles[c(k, length(quantiles) + 1 - k)]
  label <- paste0("Mean, and interval from ", paste0(substring(ends(1), 2), "%", collapse = " to "))
  old <- open_rows(table$variable, range(table[c("mean", quantiles)]), label, list(...))
  on.exit(graphics::par(old))
  at <- rev(seq_len(nrow(table)))
  colour <- plot_colours()[[1]]
  for (k in seq_len(length(quantiles) %/% 2)) {
    interval <- table[ends(k)]
    graphics::segments(interval[[1]], at, interval[[2]], col = colour, lwd = 2 * k, lend = "butt")
  }
  graphics::points(table$mean, at, pch = 21, bg = "white", col = colour, lwd = 1.5)
  invisible(x)
}
