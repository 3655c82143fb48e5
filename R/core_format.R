current_format <- 3L

new_result <- function(parts, class) {
  structure(c(parts, list(format_version = current_format)), class = class)
}

# Every method opens a result through here, which migrates older formats.
open_result <- function(result) {
  version <- result$format_version
  if (!is_number(version) || version > current_format) {
    stop_stein(
      "format", "This `", class(result)[[1]], "` has format version ", version %||% "none",
      ", but this release of steinsolve reads up to ", current_format, ". Update the package."
    )
  }
  if (version == 1) result <- migrate_from_1(result)
  if (version <= 2) result <- migrate_from_2(result)
  result
}

# Format 2 gave estimates four fields. Their `misfit`, the draws' `density` and the settings'
# `terms` are new too, but may be absent.
migrate_from_1 <- function(result) {
  if (inherits(result, "stein_estimate")) {
    count <- nrow(result$estimates)
    result[c("trust", "rounding_limits", "terms", "own_weights")] <-
      list("both", FALSE, rep(NA_integer_, count), vector("list", count))
  }
  result$format_version <- 2L
  result
}

# Format 3 gave estimates their `errors` by component, which cannot be known of an older one. It
# also gave settings a `kernel_idle` that is never absent.
migrate_from_2 <- function(result) {
  if (inherits(result, "stein_estimate")) result["errors"] <- list(NULL)
  if (inherits(result, "stein_settings")) result$kernel_idle <- isTRUE(result$kernel_idle)
  if (inherits(result[["settings"]], "stein_settings")) {
    result$settings <- open_result(result$settings)
  }
  result$format_version <- 3L
  result
}
