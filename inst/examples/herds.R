# A hierarchical model of a cattle disease, from the Stan run that the package ships.
library(steinsolve)
print(stein_summary(herd_draws), max_rows = 3)
plain <- herd_draws$variables[, 1:3]
print(posterior::summarise_draws(plain, "mean", "sd", "quantile2", "mcse_mean"))
