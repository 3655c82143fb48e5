# Everyday brms models at Stan's default 4000 draws: time against the sampling, against the first
# release, and on two threads against one. Arguments pick models. Compiled models are kept in R's
# cache folder, since each takes a minute.
source("bench/common.R")
released <- "32aa8ff"
cache <- tools::R_user_dir("steinsolve-bench", "cache")
if (!nzchar(system.file("include", "boost", package = "BH"))) {
  rstan::rstan_options(boost_lib = "/usr/include")
}

models <- list(
  birthwt = list(
    low ~ age + lwt + factor(race) + smoke + ptl + ht + ui + ftv, MASS::birthwt, brms::bernoulli()
  ),
  mcycle = list(accel ~ s(times), MASS::mcycle),
  cbpp = list(incidence | trials(size) ~ period + (1 | herd), lme4::cbpp, binomial()),
  sleepstudy = list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
  epilepsy = list(count ~ zAge + zBase * Trt + (1 | patient), brms::epilepsy, poisson())
)
if (length(commandArgs(TRUE)) > 0) models <- models[commandArgs(TRUE)]
quietly <- function(code) suppressWarnings(suppressMessages(code))

compiled <- function(name) {
  path <- file.path(cache, paste0(name, ".rds"))
  if (!file.exists(path)) saveRDS(quietly(do.call(brms::brm, c(models[[name]], chains = 0))), path)
  readRDS(path)
}

released_worker <- function() {
  library <- file.path(cache, released)
  if (!dir.exists(file.path(library, "steinsolve"))) {
    source <- tempfile(fileext = ".tar.gz")
    system2("git", c("archive", "--prefix=steinsolve/", "-o", source, released))
    dir.create(library, FALSE, TRUE)
    install.packages(source, library, repos = NULL, quiet = TRUE)
  }
  worker <- parallel::makePSOCKcluster(1)
  parallel::clusterCall(worker, loadNamespace, "steinsolve", lib.loc = library)
  worker
}

estimate_from <- function(input) {
  suppressWarnings(steinsolve::stein_estimate(input$x, input$f, input$grad, chain = input$chain))
  NULL
}

measure <- function(name, worker) {
  empty <- compiled(name)
  fit <- quietly(update(empty, chains = 4, seed = 1, refresh = 0, recompile = FALSE))
  sampling <- sum(rstan::get_elapsed_time(fit$fit))
  reported <- grep("^(b|bs|sd|sds|cor|r|s)_|^sigma$", brms::variables(fit), value = TRUE)
  summarise <- function() quietly(stein_summary(fit, reported))
  gain <- attr(summarise(), "gain")
  summary <- seconds(summarise)
  draws <- stein_draws(fit)
  input <- c(draws[c("x", "grad", "chain")], list(f = draws$variables[, reported]))
  on_threads <- function(threads) {
    with_options(list(steinsolve.threads = threads), seconds(function() estimate_from(input)))
  }
  times <- apply(replicate(3, c(
    seconds(function() parallel::clusterCall(worker, estimate_from, input)),
    on_threads(2), on_threads(1)
  )), 1, median)
  data.frame(
    name,
    d = ncol(draws$x), sampling, summary, plain_needs = sampling * median(gain),
    lowest_tenth = sampling * quantile(gain, 0.1, names = FALSE), estimate = times[[2]],
    over_released = times[[1]] / times[[2]], two_threads = times[[3]] / times[[2]]
  )
}

worker <- released_worker()
show("Seconds, and then speed-ups of stein_estimate()", lapply(names(models), measure, worker))
parallel::stopCluster(worker)
