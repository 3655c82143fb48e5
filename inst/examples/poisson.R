# Three Poisson rates and their ratio, from the small Stan run that the package ships.
# The exact posterior means are 2, 4, 7 and 4.2.
library(steinsolve)
files <- dir(system.file("extdata", package = "steinsolve"), "csv", full.names = TRUE)
draws <- read_stan_diagnostics(files[1:2], sample_files = files[3:4])
fit <- stein_estimate(draws)
print(fit)
