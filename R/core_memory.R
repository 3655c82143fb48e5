double_bytes <- 8

memory_limit <- function() {
  limit <- getOption("steinsolve.memory_limit", 4e9)
  if (identical(limit, Inf)) limit else check_number(limit, "steinsolve.memory_limit", TRUE)
}

format_bytes <- function(bytes) {
  format(structure(bytes, class = "object_size"), units = "auto", standard = "SI")
}

check_memory <- function(doubles, what, remedy) {
  bytes <- double_bytes * doubles
  if (bytes > memory_limit()) {
    stop_stein(
      "memory", what, " would need ", format_bytes(bytes), ", above the limit of ",
      format_bytes(memory_limit()), ". ", remedy,
      ", or raise `options(steinsolve.memory_limit = )`, in bytes.",
      data = list(bytes = bytes)
    )
  }
}

# Called from C.
stop_out_of_memory <- function(bytes) {
  stop_stein(
    "memory", "The system could not give a further ", format_bytes(bytes), ". Free some memory, ",
    "or lower `options(steinsolve.memory_limit = )` so that leaner methods are used.",
    data = list(bytes = bytes)
  )
}

# R lets garbage grow in step with what is live, and the system seldom gets it back. So beside very
# large `draws`, a long loop collects it at every tenth `step`, and in full now and then.
collect_garbage <- function(draws, step = 0) {
  if (length(draws) > 1e7 && step %% 10 == 0) gc(FALSE, full = step %% 100 == 0)
}

collect_young_garbage <- function(draws) collect_garbage(draws, 10)

# R grows its heap in small steps, and collects all its garbage before each. With brms loaded, that
# would be almost half of a summary's time. So room for the work on `n` draws is made in one step.
heap_room <- list(per_draw = 1e5, most = 4e8, of_limit = 0.1) # bytes, and a share of the limit

make_heap_room <- function(n) {
  bytes <- min(heap_room$per_draw * n, heap_room$most, heap_room$of_limit * memory_limit())
  # The work may still fit where this does not.
  tryCatch(.Call(C_grow_heap, bytes), error = function(e) NULL)
}
