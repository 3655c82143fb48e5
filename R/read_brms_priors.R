# What a brms fit says of the constants in its log density, and of its response.

with_brms_model <- function(draws, fit, data) {
  unnormalised <- grepl("_lup[dm]f\\(", as.character(brms::stancode(fit)))
  problems <- c(
    constants = if (unnormalised) {
      paste(
        "This brms fit drops constants from its log density, so the marginal likelihood is off by",
        "an unknown factor. Fit it again with `normalize = TRUE`."
      )
    },
    flat = flat_priors(brms_flat_names(fit$prior), "`prior = prior(normal(0, 5), class = b)`")
  )
  with_model_record(draws, problems, data[grep("^Y(_|$)", names(data))], brms_exact_priors(fit))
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
