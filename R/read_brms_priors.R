# What a brms fit says of the constants in its log density, and of its response.

# What test-slow_brms_constants.R holds to exact answers. All else is assumed, and said to be.
brms_tested <- list(
  families = c(
    "gaussian", "student", "lognormal", "gamma", "weibull", "exponential", "beta", "bernoulli",
    "binomial", "poisson", "negbinomial", "zero_inflated_poisson", "zero_inflated_negbinomial",
    "hurdle_poisson", "cumulative", "sratio", "categorical"
  ),
  terms = c("trials", "cens", "trunc", "gr", "s", "gp", "mo", "sar"),
  classes = c(
    "b", "Intercept", "sd", "L", "sds", "sdgp", "lscale", "simo", "sigma", "nu", "shape", "phi",
    "zi", "hu", "lagsar", "errorsar"
  ),
  priors = c(
    "normal", "std_normal", "student_t", "cauchy", "logistic", "exponential", "gamma", "inv_gamma",
    "lognormal", "beta", "dirichlet", "lkj_corr_cholesky", "constant"
  )
)

with_brms_model <- function(draws, fit, data) {
  table <- as.data.frame(fit$prior)
  stated <- table[nzchar(table$prior), names(table) != "source"]
  with_model_record(
    draws, brms_notes(fit, data, name_stems(colnames(draws$x))),
    response = data[grep("^(Y|Xn)(_|$)", names(data))],
    outcome = response_mark(data[grep("^Y(_|$)", names(data))]), priors = brms_exact_priors(fit),
    listed = TRUE, prior_only = isTRUE(data$prior_only == 1),
    prior_text = sort(without_spaces(do.call(paste, c(stated, sep = "/"))), method = "radix"),
    labels = list(package = "brms", levels = attr(fit$ranef, "levels"))
  )
}

# `stems` has the name in the Stan program of each unconstrained parameter.
brms_notes <- function(fit, data, stems) {
  code <- bare_code(as.character(brms::stancode(fit)))
  declared <- declared_parameters(code)
  stated <- merge(stated_densities(code), declared)
  rbind(
    if (grepl("_lup[dm]f\\(", code)) {
      new_notes("constants", "likelihood", paste(
        "This brms fit drops constants from its log density, so the marginal likelihood is off by",
        "an unknown factor. Fit it again with `normalize = TRUE`."
      ))
    } else {
      dropped_note(code, code, stated$name[stated$dropped])
    },
    gap_note(
      "prior", if (any(fit$prior$class == "sdcar")) "car()",
      "brms does not normalise the prior of %s, so the marginal likelihood is off by a factor."
    ),
    flat_note(brms_flat_names(fit$prior), "`prior = prior(normal(0, 5), class = b)`"),
    brms_ordered_notes(code, declared, stems),
    if (!isTRUE(data$prior_only == 1)) brms_sar_notes(code, data),
    brms_truncation_note(code, data), brms_assumed_notes(fit, data)
  )
}

# brms makes up for a prior's bounds by a count of elements times one tail's mass. The count leaves
# out the levels of `by`, and is too large where the prior's arguments are vectors already.
brms_truncation_note <- function(code, data) {
  terms <- captures(code, "\\(([\\w(]+)[^|;]*\\|([^;]*)\\)\\s*- (\\d+) \\* \\w+(?:cdf|diff_exp)\\(")
  names <- sub(".*\\(", "", terms[, 1])
  vectors <- names(data)[lengths(data) > 1]
  by_element <- grepl("[", terms[, 2], fixed = TRUE) |
    vapply(identifiers(terms[, 2]), function(used) any(used %in% vectors), NA)
  miscounted <- (by_element & terms[, 3] != "1") | sub("^sd", "Nby", names) %in% names(data)
  gap_note(
    "prior", unique(names[miscounted]),
    "brms miscounts what the bounds of %s cut off the prior, so the marginal likelihood is off by",
    "a factor."
  )
}

are_plain_numbers <- function(arguments) !grepl("[^-+0-9.e, ]|\\be", arguments)

# K values with one fixed prior are in order with probability 1 / K!.
brms_ordered_notes <- function(code, declared, stems) {
  do.call(rbind, lapply(declared$name[declared$type == "ordered"], function(name) {
    # A mixture's intercepts have their priors under other names.
    own <- sub("^ordered_Intercept", "Intercept_mu[0-9]+", name)
    priors <- captures(code, paste0("(\\w+)_lpdf\\(", own, "(?:\\[\\d+\\])?\\s*(?:\\|([^;]*))?\\)"))
    count <- sum(stems == name)
    if (nrow(unique(priors)) == 1 && are_plain_numbers(priors[1, 2])) {
      new_notes("corrected", "prior", "ordered intercepts", lfactorial(count))
    } else if (count > 1) {
      gap_note("prior", name, "brms does not allow for the order of %s, whose priors differ.")
    }
  }))
}

# brms's own densities for sar() have no term in pi.
brms_sar_notes <- function(code, data) {
  calls <- captures(code, "\\b((normal|student_t)_(?:lag|error)sar_lpdf)\\((Y\\w*)")
  lacks <- vapply(calls[, 1], function(name) {
    !grepl(paste0("real\\s+", name, "[^}]*\\bpi\\(\\)"), code)
  }, NA)
  shift <- -lengths(data[calls[, 3]]) / 2 * log(ifelse(calls[, 2] == "normal", 2, 1) * pi)
  new_notes("corrected", "likelihood", rep("`sar()`", sum(lacks)), shift[lacks])
}

brms_assumed_notes <- function(fit, data) {
  forms <- fit$formula$forms %||% list(fit$formula)
  families <- vapply(forms, function(form) (form$family %||% fit$family)$family, "")
  written <- unlist(lapply(forms, function(form) c(form$formula, form$pforms, form$autocor)))
  calls <- sub("^resp_", "", captures(deparse1(written), "(\\w+)\\("))
  terms <- intersect(calls, sub("^resp_", "", getNamespaceExports("brms")))
  priors <- trimws(sub("\\(.*", "", fit$prior$prior))
  scalar <- priors %in% setdiff(brms_tested$priors, "dirichlet")
  arguments <- gsub("^[^(]*\\(|\\)\\s*$", "", fit$prior$prior[scalar])
  own_code <- any(vapply(fit$stanvars, `[[`, "", "block") != "data") || "" %in% fit$prior$class
  rbind(
    new_notes("assumed", "likelihood", c(
      untested("the %s family", tolower(families), brms_tested$families),
      untested("`%s()`", terms, brms_tested$terms),
      if (isTRUE(fit$formula$rescor)) "`rescor`", if (own_code) "your own Stan code"
    )),
    new_notes("assumed", "prior", c(
      untested("the prior of class `%s`", fit$prior$class, brms_tested$classes),
      untested("the %s prior", priors[nzchar(fit$prior$class)], brms_tested$priors),
      if (!all(are_plain_numbers(arguments))) "a prior whose arguments are not plain numbers",
      if (any(grepl("^(Nby|Lcov)_", names(data)))) "`by` or `cov` in `gr()`"
    ))
  )
}

# A row of brms's table of priors covers those that add a response, a group or a coefficient to it.
brms_flat_names <- function(table) {
  table <- as.data.frame(table)
  same <- function(column) outer(table[[column]], table[[column]], "==")
  covers <- Reduce(`&`, c(
    lapply(c("class", "dpar", "nlpar"), same),
    lapply(c("resp", "group", "coef"), function(column) same(column) | !nzchar(table[[column]]))
  ))
  # Between 0 and 1, a flat prior is the uniform one with its constant.
  proper <- nzchar(table$prior) |
    ((table$lb %||% "") %in% "0" & (table$ub %||% "") %in% "1")
  flat <- table[rowSums(covers) == 1 & colSums(covers & proper) == 0, ]
  parts <- as.matrix(flat[c("class", "dpar", "resp", "nlpar", "group", "coef")])
  vapply(seq_len(nrow(parts)), function(k) paste(Filter(nzchar, parts[k, ]), collapse = "_"), "")
}
