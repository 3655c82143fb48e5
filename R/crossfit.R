# A rule is a linear estimate of the mean, with its cross-validation over contiguous folds of nodes:
#   weights    one per node, or node by quantity
#   residuals  node by quantity: the value, less the function fitted without that node's fold
#   constants  fold by quantity: the posterior mean of that function
#   terms      how many functions it is exact on, besides the constant
#   flattery   if its terms were grown, by how much the residuals understate the error
#   serves     if present, the quantities that it is offered to and has columns for

n_folds <- 10

fold_of <- function(n) as.integer(ceiling(seq_len(n) * n_folds / n))

training_size <- function(n) n - ceiling(n / n_folds)

# One quantity's part of a rule. Its `errors` are the residuals, as far as they bear on the mean.
rule_column <- function(rule, j) {
  if (!is.null(rule$serves)) j <- sum(rule$serves[seq_len(j)])
  own <- is.matrix(rule$weights)
  weights <- if (own) rule$weights[, j] else rule$weights
  residuals <- rule$residuals[, j]
  list(
    weights = weights, residuals = residuals, constants = rule$constants[, j],
    errors = if (is.null(rule$flattery)) residuals else tame_residuals(residuals, weights),
    terms = rule$terms[[if (own) j else 1]], flattery = rule$flattery %||% 1
  )
}

# Held out, the furthest draws meet high powers beyond all that they were fitted on. That excess has
# posterior mean zero, so it counts only as far as those draws have weight.
tame_residuals <- function(residuals, weights) {
  size <- abs(residuals)
  n <- length(size)
  limit <- 4 * sort(size, partial = n - 9)[[n - 9]]
  wild <- which(size > limit)
  share <- pmin(1, pmax(limit / size[wild], n * abs(weights[wild])))
  replace(residuals, wild, share * residuals[wild])
}

offered_rules <- function(rules, j) {
  vapply(rules, function(rule) is.null(rule$serves) || rule$serves[[j]], NA)
}
