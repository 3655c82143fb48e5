skip_without_cmdstan <- function() {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("cmdstanr")
  testthat::skip_if(is.null(cmdstanr::cmdstan_version(error_on_NA = FALSE)), "no CmdStan")
}

# Every mean is known. The offset comes from the seed, so only the same seed gives the same model.
cmdstan_program <- "
data { real shape; }
transformed data { real offset_drawn = normal_rng(0, 1); }
parameters {
  real<lower=0> scale;
  real<lower=0, upper=1> share;
  array[2] simplex[3] mix;
  sum_to_zero_vector[3] contrast;
  cholesky_factor_corr[3] root;
  matrix[2, 2] grid;
  real shifted;
}
model {
  scale ~ gamma(shape, 2);
  share ~ beta(3, 9);
  mix[1] ~ dirichlet([4, 6, 10]');
  mix[2] ~ dirichlet([8, 8, 4]');
  contrast ~ normal([3, 0, 0]', 1);
  root ~ lkj_corr_cholesky(6);
  to_vector(grid) ~ normal([1, 2, 3, 4]', 1);
  shifted ~ normal(offset_drawn, 1);
}
generated quantities {
  real centred = shifted - offset_drawn;
  tuple(real, vector[2]) pair = (2 * scale, col(grid, 2));
}"

cmdstan_means <- c(
  scale = 2.5, share = 0.25, "mix[1,1]" = 0.2, "mix[2,1]" = 0.4, "mix[1,3]" = 0.5,
  "contrast[1]" = 2, "contrast[3]" = -1, "root[3,1]" = 0, "grid[2,1]" = 2, "grid[1,2]" = 3,
  centred = 0, "pair:1" = 5, "pair:2[2]" = 4
)

new_folder <- function() {
  path <- tempfile()
  dir.create(path)
  path
}

compile_program <- function(code, folder = new_folder(), ...) {
  suppressMessages(cmdstanr::cmdstan_model(cmdstanr::write_stan_file(code, dir = folder), ...))
}

sample_cmdstan <- function(compiled, data = list(shape = 5), ...) {
  compiled$sample(
    data, ...,
    seed = 7, chains = 2, iter_warmup = 500, iter_sampling = 500, adapt_delta = 0.9, refresh = 0,
    show_messages = FALSE, show_exceptions = FALSE
  )
}

reload <- function(object) unserialize(serialize(object, NULL))
