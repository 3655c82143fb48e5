stop_stein <- function(kind, ..., data = list()) {
  classes <- c(paste0("steinsolve_error_", kind), "steinsolve_error", "error", "condition")
  stop(structure(c(list(message = paste0(...), call = NULL), data), class = classes))
}

warn_stein <- function(kind, ...) {
  classes <- c(paste0("steinsolve_warning_", kind), "steinsolve_warning")
  help <- paste0("\nSee `", kind, "` in ?\"steinsolve-warnings\", and ?\"steinsolve-glossary\".")
  problem <- stats::setNames(paste0(...), kind)
  warning(warningCondition(paste0(problem, help), problem = problem, class = classes))
}

inform_stein <- function(...) {
  condition <- simpleMessage(paste0(..., "\n"))
  class(condition) <- c("steinsolve_message", class(condition))
  message(condition)
}

name_list <- function(names, most = 5, quote = "`") {
  shown <- paste0(quote, utils::head(names, most), quote, collapse = ", ")
  if (length(names) > most) paste0(shown, " and ", length(names) - most, " more") else shown
}

count_of <- function(n, noun) {
  paste0(format(n, big.mark = ",", scientific = FALSE), " ", noun, if (n != 1) "s")
}

# Runs `code` silently, and returns what it would have said, whether by message() or directly.
messages_of <- function(code) {
  divert <- function(condition) {
    cat(conditionMessage(condition), file = stderr())
    invokeRestart("muffleMessage")
  }
  utils::capture.output(type = "message", invisible(withCallingHandlers(code, message = divert)))
}
