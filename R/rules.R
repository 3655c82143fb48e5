# A rule is a linear estimate of the mean, with its cross-validation over contiguous folds of nodes:
#   weights    one per node
#   residuals  node by quantity: the value, less the function fitted without that node's fold
#   constants  fold by quantity: the posterior mean of that function

n_folds <- 10

fold_of <- function(n) as.integer(ceiling(seq_len(n) * n_folds / n))

training_size <- function(n) n - ceiling(n / n_folds)

rule_column <- function(rule, j) {
  list(weights = rule$weights, residuals = rule$residuals[, j], constants = rule$constants[, j])
}

blend_rules <- function(rules, shares, j) {
  parts <- lapply(rules[shares > 0], rule_column, j)
  lapply(stats::setNames(nm = names(parts[[1]])), function(field) {
    Reduce(`+`, Map(function(part, share) share * part[[field]], parts, shares[shares > 0]))
  })
}

# A rule with `serves` is offered to those quantities only.
offered_rules <- function(rules, j) {
  vapply(rules, function(rule) is.null(rule$serves) || rule$serves[[j]], NA)
}
