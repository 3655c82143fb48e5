# The figures of bench/paper.R.

figure <- function(name, width, height, draw) {
  dir.create("docs/figures", showWarnings = FALSE, recursive = TRUE)
  png(file.path("docs/figures", paste0(name, ".png")), width, height, res = 100)
  on.exit(dev.off())
  draw
}

draw_gains <- function(means) {
  figure(paste0("gains-", means$kernel[[1]], "-", means$d[[1]]), 1100, 540, {
    par(mfrow = c(2, 4), mar = c(3.5, 3.5, 2, 0.5), mgp = c(2.1, 0.6, 0), las = 1)
    for (panel in split(means, means$precond)) {
      cells <- tapply(panel$gain, panel[c("ln_lengthscale", "setting")], mean)
      image(
        1:5, 1:5, pmin(pmax(cells, -4), 4),
        zlim = c(-4, 4), col = hcl.colors(41, "RdBu"), axes = FALSE, main = panel$precond[[1]],
        xlab = "ln length scale",
        ylab = if (panel$precond[[1]] == "jacobi") "Block size" else "ln nugget"
      )
      axis(1, 1:5, rownames(cells), tick = FALSE)
      axis(2, 1:5, colnames(cells), tick = FALSE)
      ink <- ifelse(abs(cells) > 2.2, "white", "black")
      text(row(cells), col(cells), sprintf("%.1f", cells), col = ink)
    }
    plot.new()
    text(0.5, 0.5, cex = 1.3, sprintf(
      "%s, d = %d\n\nln(plain iterations /\npreconditioned ones)", means$kernel[[1]], means$d[[1]]
    ))
  })
}

draw_errors <- function(errors) {
  figure("predictive-errors", 900, 400, {
    par(mfrow = c(1, 2), mar = c(4, 4.5, 2, 1))
    colours <- palette.colors(8, "Okabe-Ito")[c(6, 7, 4, 1)]
    for (which in c("first", "second")) {
      curves <- tapply(errors[[which]], errors[c("iteration", "method")], mean)
      matplot(
        as.numeric(rownames(curves)), curves,
        type = "l", log = "xy", col = colours, lty = 1:4, lwd = 2, bty = "l", xlab = "Iteration",
        ylab = "Mean squared error", main = paste("The", which, "probability")
      )
      legend(
        "topright", colnames(curves),
        col = colours, lty = 1:4, lwd = 2, bty = "n", inset = c(0, 0.05)
      )
    }
  })
}

draw_large <- function(solves) {
  figure("large-sigma", 650, 420, do.call(plot, c(unname(solves), list(labels = names(solves)))))
}
