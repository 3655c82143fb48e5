# How often the checks of the draws warn of sound chains, and how often they find a planted fault.
#
#   Rscript bench/alarms.R [RUNS]
source("bench/common.R")
package <- asNamespace("steinsolve")
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 200)[[1]])

# Four stationary chains of standard normals, with autocorrelation `rho`.
normal_chains <- function(n, d, rho) {
  z <- matrix(rnorm(n * d), n)
  for (i in which(seq_len(n) %% (n / 4) != 1)) z[i, ] <- rho * z[i - 1, ] + sqrt(1 - rho^2) * z[i, ]
  z
}

log_gammas <- function(n, d, rho) {
  x <- log(qgamma(pnorm(normal_chains(n, d, rho)), 3))
  list(x = x, grad = 3 - exp(x), lp = rowSums(3 * x - exp(x)))
}

students <- function(n, d, rho) {
  x <- qt(pnorm(normal_chains(n, d, rho)), 4)
  list(x = x, grad = -5 * x / (4 + x^2), lp = -2.5 * rowSums(log(4 + x^2)))
}

funnels <- function(n, d, rho) {
  z <- normal_chains(n, d, rho)
  v <- z[, 1]
  list(
    x = cbind(v, z[, -1] * exp(v)), lp = -rowSums(z^2) / 2 - (d - 1) * v,
    grad = cbind(rowSums(z[, -1]^2 - 1) - v, -z[, -1] * exp(-v))
  )
}

with_fault <- function(change) function() change(log_gammas(1000, 3, 0.5))

targets <- list(
  "Skewed, d = 1" = function() log_gammas(1000, 1, 0.5),
  "Skewed, d = 3" = function() log_gammas(1000, 3, 0.5),
  "Skewed, d = 30" = function() log_gammas(1000, 30, 0.5),
  "Skewed and slow" = function() log_gammas(1000, 3, 0.95),
  "Skewed, 200 draws" = function() log_gammas(200, 3, 0.5),
  "Student's t" = function() students(1000, 3, 0.5),
  "Funnel, d = 3, 500 draws" = function() funnels(500, 3, 0.5),
  "Funnel, d = 10" = function() funnels(1000, 10, 0.5),
  "Fault: gradients 2% too large" = with_fault(function(case) within(case, grad <- 1.02 * grad)),
  "Fault: no Jacobian, no lp__" = with_fault(function(case) list(x = case$x, grad = case$grad - 1)),
  "Fault: a jump of 0.3" = with_fault(function(case) within(case, lp <- lp + 0.3 * (x[, 1] > 1))),
  "Fault: the same in one dimension" = function() {
    within(log_gammas(1000, 1, 0.5), lp <- lp + 0.3 * (x[, 1] > 1))
  },
  "Fault: warm-up from 12 sd away" = with_fault(function(case) {
    x <- case$x - 12 * sqrt(trigamma(3)) * 0.8^(0:249)
    list(x = x, grad = 3 - exp(x), lp = rowSums(3 * x - exp(x)))
  }),
  "Fault: one chain 1 sd away" = with_fault(function(case) {
    within(case, x[1:250, ] <- x[1:250, ] + sqrt(trigamma(3)))
  })
)

show(paste("Runs with a warning, of", runs), Map(function(name, target) {
  kinds <- lapply(seq_len(runs), function(seed) {
    set.seed(seed)
    case <- target()
    colnames(case$x) <- colnames(case$grad) <- paste0("x", seq_len(ncol(case$x)))
    chain <- rep(1:4, each = nrow(case$x) / 4)
    draws <- stein_draws(cbind(case$x, lp__ = case$lp), case$grad, chain = chain)
    names(package$diagnose_sample(package$as_sample(draws)))
  })
  count <- function(of) sum(vapply(kinds, function(found) any(found %in% of), NA))
  data.frame(
    name,
    gain_taken = count(c("identity", "density")), chains = count("chains"),
    short = count("short"), warmup = count("warmup"), any = sum(lengths(kinds) > 0)
  )
}, names(targets), targets))
