# The text that a plot draws.
drawn_text <- function(draw) {
  path <- tempfile(fileext = ".pdf")
  pdf(path, compress = FALSE, useKerning = FALSE, height = 12)
  margins <- par("mar")
  tryCatch(
    {
      force(draw)
      expect_equal(par("mar"), margins)
    },
    finally = dev.off()
  )
  sub(".*\\((.*)\\) Tj", "\\1", grep("\\) Tj$", readLines(path), value = TRUE, useBytes = TRUE))
}

draws <- as_stein(log_gamma_target(120, 2))
fit <- stein_estimate(draws)

test_that("each plot labels what it shows", {
  expect_true(all(c("p1", "p2", "Mine") %in% drawn_text(plot(fit, main = "Mine"))))
  expect_true("Negative weight" %in% drawn_text(plot(fit, type = "weights")))
  expect_false("Negative weight" %in% drawn_text(plot(stein_importance(draws), variables = "p2")))
  expect_true("full, order 2" %in% drawn_text(plot(fit, "search")))
  solves <- lapply(
    c("fitc", "jacobi"), function(type) stein_solve(draws, stein_kernel("imq", 0.3), type)
  )
  overlaid <- drawn_text(plot(solves[[1]], fit, solves[[2]], fourth = fit))
  expect_true(all(c("fitc", "direct", "jacobi", "fourth") %in% overlaid))
  expect_stein_error(plot(fixed_estimate(draws), "search"), "argument", "no search")
})

test_that("a hundred variables are all labelled", {
  many <- predict(fit, sin(outer(draws$x[, 1], 1:100 / 50)))
  expect_true(all(many$estimates$variable %in% drawn_text(plot(many))))
})

test_that("densities and intervals are drawn for every kind of variable", {
  x <- gaussian_target(300, 2)$x
  mixed <- stein_estimate(x, cbind(x, count = rpois(300, 2), fixed = 1), -x)
  text <- drawn_text(plot(mixed, "density"))
  expect_identical(intersect(c("p1", "p2", "count", "fixed"), text), c("p1", "p2", "count"))
  expect_true(all(c("p2", "Density") %in% drawn_text(plot(mixed, "density", variables = "p2"))))
  table <- stein_summary(mixed, probs = c(0.9, 0.1))
  expect_true(all(c("fixed", "Mean, and interval from 10% to 90%") %in% drawn_text(plot(table))))
  expect_stein_error(plot(table[1:3]), "argument", "two quantiles")
})
