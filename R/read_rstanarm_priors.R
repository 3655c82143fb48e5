# What an rstanarm fit says of the constants in its log density, and of its response.

# What test-read_rstanarm_priors.R holds to exact answers. All else is assumed, and said to be.
rstanarm_tested <- list(
  functions = c(
    "stan_glm", "stan_glm.nb", "stan_glmer", "stan_lmer", "stan_glmer.nb", "stan_gamm4", "stan_polr"
  ),
  families = c("gaussian", "binomial", "poisson", "neg_binomial_2", "Gamma", "inverse.gaussian"),
  priors = c(
    "normal", "student_t", "cauchy", "exponential", "laplace", "lasso", "hs", "decov", "R2",
    "dirichlet"
  )
)
rstanarm_untested_release <- "2.33" # which may have mended its own gaps

with_rstanarm_model <- function(draws, fit) {
  # The program is known here, so the doubt about an approximation's unit vector does not apply.
  draws$model <- NULL
  switched_off <- fit$call$prior_PD %||% FALSE
  with_model_record(
    draws, rstanarm_notes(fit, name_stems(colnames(draws$x))), rstanarm_response(fit),
    priors = rstanarm_exact_priors(fit), listed = TRUE,
    prior_only = if (!is.language(switched_off)) as.logical(switched_off),
    prior_text = as.character(unlist(fit$prior.info)),
    labels = list(
      package = "rstanarm", levels = lapply(fit$glmod$reTrms$flist, levels),
      coefficients = names(fit$coefficients)
    )
  )
}

# A binomial response is its successes, as in brms, whichever way it was written.
rstanarm_response <- function(fit) {
  y <- fit$y
  if (!inherits(fit$family, "family") || fit$family$family != "binomial") {
    return(y)
  }
  if (is.factor(y)) y != levels(y)[[1]] else as.matrix(y)[, 1]
}

# `stems` has the name in rstanarm's Stan program of each unconstrained parameter.
rstanarm_notes <- function(fit, stems) {
  count <- function(stem) sum(stems == stem)
  smooth <- if (count("smooth_sd_raw") > 0) rstanarm_smooth_prior(fit)
  shifts <- rstanarm_shifts(fit, count, smooth)
  shifts <- shifts[shifts != 0]
  corrected <- rbind(
    new_notes("corrected", "prior", names(shifts), shifts), unit_vector_correction(count("u"))
  )
  unsure <- utils::packageVersion("rstanarm") >= rstanarm_untested_release
  unknown <- c(
    if (identical(smooth, "unknown")) "prior_smooth", if (count("local_z") > 0) "prior_z",
    if (count("gamma_z") > 0 && fit$family_phi$link != "log") "prior_intercept_z"
  )
  rbind(
    if (!unsure) corrected,
    gap_note(
      "prior", c(unknown, if (unsure) gsub("`", "", corrected$text)),
      "rstanarm may leave out a constant of %s, so the marginal likelihood may be off by a factor."
    ),
    flat_note(
      c(rstanarm_flat_names(fit), if (identical(smooth, "flat")) "smooth_sd"), "rstanarm's default"
    ),
    if (count("log_omega") > 0) {
      new_notes("flat", "likelihood", paste(
        "The prior of `log-fit_ratio` is always flat in `stan_lm()` and `stan_aov()`, so the",
        "marginal likelihood has an arbitrary factor. Fit the model with `stan_glm()`."
      ))
    },
    if (max(count("global"), count("global_z")) > 2) {
      new_notes("flat", "likelihood", paste(
        "Under `hs_plus()` rstanarm samples two spare parameters whose priors are flat, so the",
        "marginal likelihood has an arbitrary factor. Use `hs()`."
      ))
    },
    rstanarm_assumed_notes(fit)
  )
}

# What each of rstanarm's gaps takes from the log evidence.
rstanarm_shifts <- function(fit, count, smooth) {
  priors <- fit$prior.info
  # A vector of half-normals is doubled once, and not once for each element.
  halves <- function(size) max(size - 1, 0) * log(2)
  concentration <- priors$prior_counts$concentration
  c(
    "the horseshoe" = if (identical(priors[["prior"]]$dist, "hs")) halves(count("z_beta")),
    "`prior_smooth`" = if (identical(smooth, "half")) halves(count("smooth_sd_raw")),
    "the bounded intercept" = if (count("gamma") > 0) -log(rstanarm_intercept_mass(fit)),
    # A uniform prior has no statement, whatever the size of its range.
    "`prior_counts`" = if (count("pi") > 0 && all(concentration == 1)) lfactorial(count("pi")),
    "the uniform prior of R2" = if (count("R2") > count("u") && anyNA(priors[["prior"]]$dist)) {
      -log(2)
    }
  )
}

# Where the link needs it, the intercept has a bound at zero, and its prior is not scaled up.
rstanarm_intercept_mass <- function(fit) {
  prior <- fit$prior.info[["prior_intercept"]]
  family <- fit$family$family
  on_log <- identical(fit$family$link, "log")
  positive <- family %in% c("Gamma", "inverse.gaussian", "poisson", "neg_binomial_2") && !on_log
  negative <- family %in% c("binomial", "beta") && on_log
  if (!(positive || negative) || anyNA(prior$dist %||% NA)) {
    return(1)
  }
  df <- switch(prior$dist, normal = Inf, cauchy = 1, prior$df)
  c(stats::pt(prior$location / (prior$adjusted_scale %||% prior$scale), df, lower.tail = positive))
}

# The fit keeps this prior only in its call.
rstanarm_smooth_prior <- function(fit) {
  if (!"prior_smooth" %in% names(fit$call)) {
    return("whole")
  }
  given <- fit$call[["prior_smooth"]]
  name <- if (is.call(given)) deparse1(given[[1]]) else if (is.list(given)) given$dist
  switch(c(sub(".*::", "", name), if (is.null(given)) "flat", "unknown")[[1]],
    exponential = "whole", normal = , student_t = , t = , cauchy = "half", flat = "flat", "unknown"
  )
}

# A prior that was given as NULL is recorded with no distribution. On R2 that is a uniform one.
rstanarm_flat_names <- function(fit) {
  labels <- c(
    prior = "coefficients", prior_intercept = "(Intercept)", prior_aux = "aux",
    prior_z = "(phi)_coefficients", prior_intercept_z = "(phi)_(Intercept)"
  )
  given <- fit$prior.info[intersect(names(labels), names(fit$prior.info))]
  is_flat <- function(prior) !is.null(prior) && anyNA(prior$dist %||% NA) && is.null(prior$what)
  labels[names(Filter(is_flat, given))]
}

rstanarm_assumed_notes <- function(fit) {
  families <- if (inherits(fit$family, "family")) fit$family$family
  priors <- unlist(lapply(fit$prior.info, function(prior) if (is.list(prior)) prior$dist))
  rbind(
    new_notes("assumed", "likelihood", c(
      untested("`%s()`", fit$stan_function, rstanarm_tested$functions),
      untested("the %s family", families, rstanarm_tested$families),
      if (any(fit$weights != 1)) "`weights`"
    )),
    new_notes("assumed", "prior", untested("the %s prior", priors, rstanarm_tested$priors))
  )
}
