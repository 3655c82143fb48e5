# The kernel problem behind the discrepancy, importance weights and thinning. A given kernel applies
# to the draws as they are; without one they are whitened first.
quality_problem <- function(nodes, kernel, standardize) {
  standardize <- standardize %||% if (is.null(kernel)) "full" else "none"
  standardize <- check_choice(standardize, standardize_types, "standardize")
  if (standardize != "none") {
    distinct <- nodes$x[unique(first_equal_row(nodes$x)), , drop = FALSE]
    if (nrow(distinct) < 2) {
      stop_stein("too_few_draws", "One distinct draw cannot be standardised. Give a `kernel`.")
    }
    central <- distinct[central_rows(distinct), , drop = FALSE]
    map <- tryCatch(
      standardizer(central, standardize),
      steinsolve_error_degenerate = function(e) standardizer(distinct, standardize)
    )
    nodes <- standardize_nodes(nodes, map)
  }
  kernel <- complete_kernel(kernel, nodes)
  problem <- kernel_problem(nodes, kernel)
  kernel_diagonal(problem)
  c(problem, list(kernel = kernel, standardize = standardize))
}

# The problem on one mode's `members`, at that mode's own scale if it has draws enough to have one.
mode_problem <- function(members, nodes, kernel, standardize) {
  own <- function() quality_problem(subset_nodes(nodes, members), kernel, standardize)
  tryCatch(own(), steinsolve_error = function(e) {
    whole <- quality_problem(nodes, kernel, standardize)
    whole[c("x", "grad")] <- subset_nodes(whole, members)[c("x", "grad")]
    whole
  })
}
