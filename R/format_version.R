current_format <- 1L

new_result <- function(fields, class) {
  structure(c(fields, list(format_version = current_format)), class = class)
}

# Every method opens a result through here; a migration from an older format belongs here too.
open_result <- function(result) {
  version <- result$format_version
  if (!is_number(version) || version > current_format) {
    stop_stein(
      "format", "This `", class(result)[[1]], "` has format version ", version %||% "none",
      ", but this release of steinsolve reads up to ", current_format, ". Update the package."
    )
  }
  result
}
