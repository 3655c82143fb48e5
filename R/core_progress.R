# Returns a function that advances the bar. The bar ends with the frame `owner`.
progress_bar <- function(name, show, total = NA, owner = parent.frame()) {
  if (!show) {
    return(function(status = NULL) NULL)
  }
  id <- cli::cli_progress_bar(name, total = total, current = FALSE, .envir = owner)
  function(status = NULL) cli::cli_progress_update(id = id, status = status, .envir = owner)
}
