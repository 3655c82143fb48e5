# The untuned call past the direct solver's limit: its processor time on one thread and its memory,
# and its errors beside those of the full solve with the same settings.
#
#   [EARLIER=LIBRARY] Rscript bench/landmarks.R [SEED...]
source("bench/common.R")
source("bench/posteriors/large.R")

processor_seconds <- function(code) sum(system.time(code)[c("user.self", "sys.self")])

cost <- function(n, d, processor_seconds) {
  options(steinsolve.threads = 1)
  draws <- log_gamma_draws(n, d)
  fit <- time <- NULL
  megabytes <- added_megabytes(function() {
    time <<- processor_seconds(fit <<- stein_estimate(draws, draws$x[, 1:4]))
  })
  data.frame(solver = fit$solver, seconds = time, megabytes, se = mean(fit$estimates$se))
}
costs <- do.call(rbind, lapply(libraries, function(library) {
  in_fresh_process(cost, 20000, 10, processor_seconds, library = library)
}))
show("Four means at N = 20,000, d = 10", data.frame(
  library = names(libraries), costs, over_installed = costs$seconds / costs$seconds[[1]]
))

# The solve is made for the means alone, so the other quantities get no say in when it stops.
compare <- function(name, n, d, seed) {
  set.seed(seed)
  posterior <- large_posteriors[[name]](n, d)
  draws <- stein_draws(posterior$x, grad = posterior$grad)
  solve <- function(...) {
    time <- processor_seconds(fit <- quietly(stein_estimate(draws, posterior$f[, 1:4], ...)))
    all <- quietly(predict(fit, posterior$f))$estimates
    list(fit = fit, found = data.frame(time, error = all$estimate - posterior$truth, se = all$se))
  }
  untuned <- solve()
  if (untuned$fit$settings$kernel_idle) {
    return(NULL)
  }
  full <- solve(settings = untuned$fit$settings, control = stein_control(solver = "pcg"))
  data.frame(
    name, n, d, seed,
    landmarks = length(untuned$fit$landmarks),
    quantity = rep(c("mean", "cosine", "logistic", "tail"), each = 4),
    untuned$found, full = full$found
  )
}

options(steinsolve.threads = 1)
seeds <- if (length(commandArgs(TRUE)) > 0) as.integer(commandArgs(TRUE)) else 7:8
sizes <- data.frame(n = c(12000, 6000, 8000), d = c(4, 6, 10))
cases <- merge(merge(data.frame(name = names(large_posteriors)), sizes), data.frame(seed = seeds))
rows <- do.call(rbind, do.call(Map, c(compare, cases)))

# Errors are in the full solve's standard errors, so that no one entry's scale decides. Only the
# untuned call's time includes the search for settings.
summarise <- function(rows) {
  size <- function(error) sqrt(mean((error / rows$full.se)^2))
  z <- abs(rows$error) / rows$se
  full_z <- abs(rows$full.error) / rows$full.se
  data.frame(
    entries = nrow(rows), error_ratio = size(rows$error) / size(rows$full.error),
    se_ratio = geometric_mean(rows$se / rows$full.se), worst_se_ratio = max(rows$se / rows$full.se),
    coverage = mean(z < 1.96), full_coverage = mean(full_z < 1.96),
    worst_z = max(z), full_worst_z = max(full_z),
    time_ratio = geometric_mean(rows$time / rows$full.time)
  )
}
rows$all <- "all"
rows$halved <- rows$landmarks <= 1000
for (by in c("name", "d", "quantity", "halved", "all")) {
  parts <- lapply(split(rows, rows[[by]]), summarise)
  title <- paste("The untuned call over the full solve, by", by)
  show(title, data.frame(group = names(parts), do.call(rbind, parts)))
}
