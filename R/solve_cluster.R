# Shares the action among the workers of a cluster. They get the draws once; after that only
# vectors travel.

worker_state <- new.env(parent = emptyenv())

worker_hold <- function(problem, tag) {
  worker_state$problem <- problem
  list(tag = tag)
}

worker_action <- function(share, shares, v, tag) {
  problem <- utils::modifyList(worker_state$problem, machine())
  list(tag = tag, value = times_kernel(problem, v, share, shares))
}

# `last_iterate()` gives the weights that an error should carry.
cluster_action <- function(cluster, problem, last_iterate) {
  healthy <- FALSE
  lost <- function(cause) {
    stop_stein(
      "cluster", "The cluster failed: ", cause, ". Start a new one, with steinsolve installed on ",
      "each worker, and resume by passing this error's `$weights` as `stein_control(start = )`.",
      data = list(weights = last_iterate())
    )
  }
  # A call that was cut short leaves replies in the sockets, and the next call would take them for
  # its own. So each request carries a tag that its reply must echo.
  ask <- function(send) {
    healthy <<- FALSE
    tag <- worker_state$requests <- (worker_state$requests %||% 0) + 1
    replies <- tryCatch(send(tag), error = function(e) lost(conditionMessage(e)))
    if (!all(vapply(replies, function(reply) is.list(reply) && identical(reply$tag, tag), NA))) {
      lost("a worker answered an earlier, interrupted request")
    }
    healthy <<- TRUE
    replies
  }
  ask(function(tag) parallel::clusterCall(cluster, worker_hold, problem, tag))
  shares <- length(cluster)
  list(
    apply = function(v) {
      replies <- ask(function(tag) {
        parallel::clusterApply(cluster, seq_len(shares), worker_action, shares, v, tag)
      })
      Reduce(`+`, lapply(replies, `[[`, "value"))
    },
    close = function() {
      if (healthy) try(parallel::clusterCall(cluster, worker_hold, NULL, 0), silent = TRUE)
    }
  )
}
