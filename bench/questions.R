# Scores highest-density intervals, modes, densities at points and statements against exact margins.
#
#   Rscript bench/questions.R [SEEDS] [DRAWS] [SHAPE...]
#
# The defaults were tuned on the seeds 1:3, so those here are 11:16. A gain is over the shortest
# interval of the draws, a kernel density, or the share of draws.
source("bench/zoo_scores.R")
source("bench/posteriors/margins.R")
arguments <- commandArgs(trailingOnly = TRUE)
settings <- replace(c("11:16", "4000"), seq_along(arguments), arguments)
level <- 0.9

shortest_interval <- function(quantile_at) {
  width <- function(p) quantile_at(p + level) - quantile_at(p)
  quantile_at(optimize(width, c(0, 1 - level), tol = 1e-12)$minimum + c(0, level))
}

kernel_density <- function(values, at) {
  vapply(at, function(t) mean(dnorm(t, values, bw.nrd0(values))), 1)
}

# Places are in units of half the central 68% interval, and densities are relative.
score_margin <- function(fit, name, exact, far) {
  values <- fit$values[, name]
  unit <- diff(exact$q(c(0.16, 0.84))) / 2
  peak <- function(d) {
    highest <- if (exact$d(exact$q(0.999)) > exact$d(exact$q(0.9))) 1 - 1e-5 else 0.9
    optimize(d, exact$q(c(1e-9, highest)), maximum = TRUE, tol = 1e-10)$maximum
  }
  at <- c(exact$q(c(0.02, 0.3, 0.9)), if (far) exact$q(0.5) + 5 * unit)
  limits <- signif(exact$q(c(0.3, 0.8)), 6)
  table <- stein_summary(fit, variables = name, statistics = c("hdi", "mode"), level = level)
  columns <- c("hdi_lower", "hdi_upper", "mode")
  heights <- stein_density(fit, variables = name, at = at)
  claim <- stein_hypothesis(fit, paste(name, c(">", "<"), limits, collapse = " & "))
  truth <- c(
    shortest_interval(exact$q), peak(exact$d), exact$d(at),
    integrate(exact$d, limits[[1]], limits[[2]], rel.tol = 1e-10)$value
  )
  spans <- diff(sort(values), lag = round(level * length(values)))
  plain <- c(
    sort(values)[[which.min(spans)]] + c(0, min(spans)),
    peak(function(t) kernel_density(values, t)), kernel_density(values, at),
    mean(values > limits[[1]] & values < limits[[2]])
  )
  scale <- c(rep(unit, 3), exact$d(at), 1)
  data.frame(
    question = c("hdi", "hdi", "mode", rep("density", 3), if (far) "far", "statement"),
    plain = abs(plain - truth) / scale,
    error = abs(c(unlist(table[columns]), heights$density, claim$probability) - truth) / scale,
    se = c(unlist(table[paste0("mcse_", columns)]), heights$mcse, claim$mcse_probability) / scale
  )
}

score_shape <- function(shape, seed) {
  set.seed(seed)
  case <- margin_shapes[[shape]](as.integer(settings[[2]]), seed)
  colnames(case$x) <- colnames(case$grad) <- paste0("x", seq_len(ncol(case$x)))
  colnames(case$f) <- paste0("v", seq_len(ncol(case$f)))
  fit <- stein_estimate(cbind(case$x, lp__ = case$lp), case$f, case$grad)
  do.call(rbind, lapply(seq_along(case$margins), function(j) {
    cbind(shape, score_margin(fit, colnames(case$f)[[j]], case$margins[[j]], j %in% case$far))
  }))
}

describe_by <- function(rows, by) {
  lapply(split(rows, rows[[by]]), function(own) {
    z <- own$error / sqrt(own$se^2 + exact_to^2)
    gain <- pmin(max_gain, (pmax(own$plain, exact_to) / pmax(own$error, exact_to))^2)
    data.frame(
      own[1, by, drop = FALSE],
      gain = geometric_mean(gain), median_error = median(own$error), coverage = mean(z < 1.96),
      beyond_4 = sum(z > 4), of = nrow(own), worst_z = max(z)
    )
  })
}

cases <- expand.grid(
  seed = eval(str2lang(settings[[1]])), stringsAsFactors = FALSE,
  shape = names(named_in_call(margin_shapes, settings[-(1:2)]))
)
rows <- quietly(do.call(rbind, Map(score_shape, cases$shape, cases$seed)))
show("By shape", describe_by(rows, "shape"))
show("By question", describe_by(rows, "question"))
