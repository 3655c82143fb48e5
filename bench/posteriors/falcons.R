# The log density and the log evidence of the falcons of classics.R, worked out without Stan.

falcons_model <- function() {
  data <- classic_models$falcons()$data
  design <- cbind(data$X, data$Z)
  # Given the log scale, for a column of coefficients and effects or for many.
  given <- function(log_scale, linear) {
    spreads <- rep(c(data$beta_scale, exp(log_scale)), c(data$P, data$Q))
    eta <- design %*% linear
    colSums(data$y * eta - exp(eta)) - colSums((linear / spreads)^2) / 2 + (1 - data$Q) * log_scale
  }
  list(data = data, design = design, given = given, log_density = function(at) {
    given(at[[data$P + 1]], cbind(at[-data$P - 1]))
  })
}

# Quadrature over the log scale, with importance sampling from Laplace's approximation at each.
falcons_evidence <- function(model = falcons_model(), points = 20000) {
  set.seed(1)
  design <- model$design
  grid <- seq(-14, 0, 0.1)
  logs <- vapply(grid, function(log_scale) {
    prior <- rep(c(model$data$beta_scale, exp(log_scale))^-2, c(model$data$P, model$data$Q))
    linear <- c(log(mean(model$data$y)), numeric(ncol(design) - 1))
    for (step in 1:30) {
      rate <- drop(exp(design %*% linear))
      root <- chol(crossprod(design * sqrt(rate)) + diag(prior))
      grad <- t(design) %*% (model$data$y - rate) - prior * linear
      linear <- linear + drop(chol2inv(root) %*% grad)
    }
    z <- matrix(rnorm(points * ncol(design)), ncol(design))
    ratios <- model$given(log_scale, linear + backsolve(root, z)) - colSums(dnorm(z, log = TRUE))
    max(ratios) + log(mean(exp(ratios - max(ratios)))) - sum(log(diag(root)))
  }, 1)
  max(logs) + log(sum(exp(logs - max(logs))) * diff(grid)[[1]])
}
