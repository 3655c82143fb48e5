test_that("effective sizes are posterior's, for fast, slow, short and antithetic chains", {
  set.seed(1)
  cases <- expand.grid(rho = c(-0.9, -0.3, 0, 0.8, 0.999), n = c(7, 13, 60, 2501), chains = c(1, 4))
  on_every_path(function() {
    for (case in split(cases, seq_len(nrow(cases)))) {
      chain <- function() filter(rnorm(case$n), case$rho, "recursive") + runif(1, 0, 0.1)
      chains <- replicate(case$chains, chain())
      draws <- list(chain = c(col(chains)), sequence = seq_along(chains))
      expect_equal(effective_size(c(chains), draws), suppressWarnings(posterior::ess_mean(chains)))
    }
  })
})
