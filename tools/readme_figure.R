# Draws the README's picture from the shipped example.
source(system.file("examples", "poisson.R", package = "steinsolve"))
png("man/figures/README-estimates.png", 720, 260, res = 100)
par(mar = c(4, 4, 2, 1))
plot(fit)
dev.off()
