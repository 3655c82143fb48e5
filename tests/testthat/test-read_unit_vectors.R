test_that("a direction with no other statement has an evidence of one", {
  set.seed(1)
  for (size in c(2, 5)) {
    z <- matrix(rnorm(2000 * size), 2000, dimnames = list(NULL, element_names("u", size)))
    direction <- z / sqrt(rowSums(z^2))
    # Stan's log density, at a radius of one.
    free <- list(x = direction, grad = -direction, log_density = rep(-1 / 2, 2000))
    free <- give_radius(free, seq_len(size))
    half <- size / 2
    radius <- sqrt(rowSums(free$x^2))
    sphere <- 2 * pi^half / gamma(half) * radius^(size - 1)
    expect_equal(
      free$log_density + unit_vector_correction(size)$shift, log(dgamma(radius, 25, 25) / sphere)
    )
    expect_identical(recorded_unit_columns(z, signif(direction, 6)), seq_len(size))
    expect_null(recorded_unit_columns(z, z))
    expect_null(recorded_unit_columns(z, exp(z)))
  }
})

test_that("a fit with a unit vector agrees with its files, and repeats", {
  skip_without_stan()
  files <- tempfile(c("diagnostic", "sample"), fileext = ".csv")
  fit <- sample_stan(
    list(shape = 5),
    program = stan_structured_program, chains = 1, iter = 3000, control = list(adapt_delta = 0.95),
    diagnostic_file = files[[1]], sample_file = files[[2]]
  )
  both <- list(stein_draws(fit), read_stan_diagnostics(files[[1]], files[[2]]))
  for (draws in both) expect_match(draws$model$problems[["constants"]], "unit vector `direction`")
  found <- suppressWarnings(lapply(both, stein_evidence))
  se <- sqrt(found[[1]]$se^2 + found[[2]]$se^2)
  expect_lt(abs(found[[1]]$logml - found[[2]]$logml), min(3 * se, 0.3))
  expect_equal(found[[2]]$corrections, c("unit vectors" = -log(2 * pi)))
  before <- .Random.seed
  expect_identical(stein_draws(fit)$x, both[[1]]$x)
  expect_identical(.Random.seed, before)
})
