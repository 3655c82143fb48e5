# Dense references that share no formula with the package.

base_kernel <- function(family) {
  switch(family,
    imq = quote((1 + z)^-0.5),
    rq = quote(1 / (1 + z)),
    gaussian = quote(exp(-z / 2)),
    matern52 = quote((1 + sqrt(5 * z) + 5 * z / 3) * exp(-sqrt(5 * z))),
    matern72 = quote((1 + sqrt(7 * z) + 14 * z / 5 + (7 * z)^1.5 / 15) * exp(-sqrt(7 * z)))
  )
}

# The first-order Stein kernel, from R's symbolic derivatives of the base kernel.
dense_kernel <- function(target, family, lengthscale) {
  squares <- shear <- 0
  for (j in seq_len(ncol(target$x))) {
    difference <- outer(target$x[, j], target$x[, j], "-")
    squares <- squares + difference^2
    shear <- shear + difference * outer(target$grad[, j], target$grad[, j], "-")
  }
  phi <- base_kernel(family)
  at <- function(expression) eval(expression, list(z = squares / lengthscale^2))
  slope <- at(D(phi, "z"))
  bend <- squares / lengthscale^2 * at(D(D(phi, "z"), "z"))
  # The Materns' derivatives are 0 / 0 at zero distance.
  limits <- c(imq = -1 / 2, rq = -1, gaussian = -1 / 2, matern52 = -5 / 6, matern72 = -7 / 10)
  slope[squares == 0] <- limits[[family]]
  bend[squares == 0] <- 0
  derivatives <- (2 * slope * (ncol(target$x) + shear) + 4 * bend) / lengthscale^2
  unname(at(phi) * tcrossprod(target$grad) - derivatives)
}

# The weights of least w'Kw with P'w = e1, from the Lagrange system.
dense_weights <- function(k, basis = matrix(1, nrow(k))) {
  size <- ncol(basis)
  system <- rbind(cbind(k, basis), cbind(t(basis), matrix(0, size, size)))
  unname(solve(system, c(numeric(nrow(k)), 1, numeric(size - 1)))[seq_len(nrow(k))])
}

dense_sigma <- function(k, weights) sqrt(drop(weights %*% k %*% weights)) / sum(weights)
