# A hierarchical model of a cattle disease, from the Stan run that the package ships.
library(steinsolve)
variables <- c("herd_sd", "period_effect")
print(stein_summary(herd_draws, f = variables))
