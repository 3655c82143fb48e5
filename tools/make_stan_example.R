# Samples the small Stan run in inst/extdata/. Run from the repository's root.
source("tests/testthat/helper-stan.R")
Sys.setenv(NOT_CRAN = "true")
skip_without_stan()
target <- normalizePath("inst/extdata")
model <- rstan::stan_model(file.path(target, "poisson.stan"), auto_write = FALSE)
setwd(tempdir())
rstan::sampling(
  model, list(exposure = 2, count = c(4, 10, 19)),
  chains = 2, warmup = 200, iter = 500, seed = 1, refresh = 0,
  diagnostic_file = "poisson_diagnostic.csv", sample_file = "poisson_sample.csv"
)
for (file in Sys.glob("poisson_*.csv")) {
  compressed <- gzfile(file.path(target, paste0(file, ".gz")), "w")
  writeLines(readLines(file), compressed)
  close(compressed)
}
