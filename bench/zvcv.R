# Against ZVCV: first that the calls in docs/zvcv.md agree, then the time.
#
#   Rscript bench/zvcv.R
#
# Run it once for each BLAS. On Debian, R_LD_LIBRARY_PATH picks one for a single command.
source("bench/common.R")
if (!requireNamespace("ZVCV", quietly = TRUE)) install.packages("ZVCV")
print(stein_info())

small <- log_gamma_draws(150, 3)
x <- small$x
grad <- small$grad
f <- sin(x[, 1])
gap <- function(ours, theirs) {
  gap <- max(abs(ours - theirs)) / max(abs(theirs))
  stopifnot(gap < 1e-6)
  gap
}
same_kernel <- function(family, lengthscale, order, name, sigma) {
  ours <- stein_matrix(small, stein_kernel(family, lengthscale, order))
  data.frame(call = paste(family, order), gap = gap(ours, ZVCV::K0_fn(x, grad, sigma, order, name)))
}
estimate <- function(kernel, poly_order) {
  coef(stein_estimate(
    small, f,
    kernel = kernel, poly_order = poly_order, standardize = "none",
    control = stein_control(ridge = 0)
  ))
}
same_estimate <- function(call, ours, theirs) data.frame(call, gap = gap(ours, theirs$expectation))
show("Relative gap to ZVCV", list(
  same_kernel("rq", 0.7, 1, "RQ", 0.7), same_kernel("rq", 0.7, 2, "RQ", 0.7),
  same_kernel("gaussian", 0.7 / sqrt(2), 1, "gaussian", 0.7),
  same_kernel("gaussian", 0.7 / sqrt(2), 2, "gaussian", 0.7),
  same_kernel("matern52", 0.7, 1, "matern", c(0.7, 2.5)),
  same_kernel("matern72", 0.7, 1, "matern", c(0.7, 3.5)),
  same_estimate(
    "zvcv", estimate("none", 2),
    ZVCV::zvcv(f, x, grad, options = list(polyorder = 2, regul_reg = FALSE))
  ),
  same_estimate("CF", estimate(stein_kernel("rq", 0.7), 0), ZVCV::CF(f, x, grad, 1, "RQ", 0.7)),
  same_estimate(
    "SECF", estimate(stein_kernel("rq", 0.7, 2), 2), ZVCV::SECF(f, x, grad, 2, 2, "RQ", 0.7)
  )
))
cat("medianTune over the median distance:", ZVCV::medianTune(x) / median(dist(x)), "\n")

testbed <- stein_testbed(4000, distinct = TRUE)
x <- testbed$x
grad <- testbed$grad
lengthscale <- median(dist(x))
half <- 1:2000
scales <- as.list(c(0.5, 1, 2, 4, 8) * ZVCV::medianTune(x[half, ]))

ours <- theirs <- NULL
our_time <- c(
  seconds(function() {
    ours <<- stein_solve(x, stein_kernel("rq", lengthscale), grad = grad)$weights %*% x
  }, 3),
  seconds(function() stein_estimate(x[half, ], grad = grad[half, ]), 3)
)
message("steinsolve is timed; ZVCV will take minutes.")
their_time <- c(
  seconds(function() theirs <<- ZVCV::CF(x, x, grad, 1, "RQ", lengthscale)$expectation),
  seconds(function() ZVCV::SECF_crossval(x[half, ], x[half, ], grad[half, ], 2, 2, "RQ", scales))
)
show("Seconds, d = 4", data.frame(
  work = c("stein_solve and CF, N = 4000", "stein_estimate and SECF_crossval, N = 2000"),
  our_time, their_time,
  speed_up = their_time / our_time
))
gaps <- abs(c(ours) - c(theirs)) / apply(x, 2, posterior::mcse_mean)
cat("Largest gap between stein_solve and CF, in MCSEs:", max(gaps), "\n")
