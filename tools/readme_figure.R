# Draws the README's picture from the shipped example.
library(steinsolve)
fit <- stein_estimate(herd_draws)
png("man/figures/README-densities.png", 900, 260, res = 110)
plot(fit, "density", variables = c("herd_sd", "period_effect[4]", "herd_effect[1]"))
dev.off()
