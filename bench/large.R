# Indices past 2^31, on a kernel matrix of 17 GB. It needs that much free memory.
source("bench/common.R")
options(steinsolve.memory_limit = Inf)
package <- asNamespace("steinsolve")
n <- 46400
draws <- gaussian_draws(n, 2)
kernel <- stein_kernel("imq", 1)
k <- stein_matrix(draws, kernel)
stopifnot(length(k) > 2^31)

gap <- function(actual, expected) max(abs(actual - expected)) / max(abs(expected))
ends <- c(1:20, n - 19:0)
corner <- stein_matrix(stein_draws(draws$x[ends, ], draws$grad[ends, ]), kernel)
v <- matrix(rnorm(2 * n), n)
action <- stein_action(draws, kernel, v)
# With zeros above the last rows, only the corner of a triangle takes part.
sides <- rbind(matrix(0, n - 20, 2), v[1:20, ])
show("Relative error against small or matrix-free answers", data.frame(
  entries = gap(k[ends, ends], corner),
  product = gap(package$product(k, v), action),
  transposed = gap(package$cross_product(k, v), action),
  vector = gap(package$product(k, v[, 1]), action[, 1]),
  solve = gap(
    package$solve_lower(k, sides)[n - 19:0, ], forwardsolve(corner[21:40, 21:40], v[1:20, ])
  )
))
