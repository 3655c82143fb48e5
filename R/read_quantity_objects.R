# The results of other packages, as values by draw.

# The left side less the right. brms's labels lose their comparison with zero, since a row that is
# called "(a)-(b) < 0" would be read as that statement's.
brms_hypothesis_values <- function(result) {
  labels <- sub(" [<=>] 0$", "", result$hypothesis$Hypothesis)
  group <- result$hypothesis[["Group"]]
  if (!is.null(group)) labels <- sprintf("%s[%s]", labels, group)
  `colnames<-`(as.matrix(result$samples), make.unique(labels))
}

# On the scale that the grid's own summary would show.
emmeans_values <- function(grid) {
  check_installed("emmeans", "Reading a grid", "argument")
  check_installed("coda", "Reading a grid", "argument")
  if (is.na(grid@post.beta[1])) {
    stop_stein("argument", "`f` holds no draws. Make the emmeans grid from the Bayesian fit.")
  }
  scale <- intersect(grid@misc$predict.type, c("response", "mu", "unlink"))
  # summary() adjusts draw by draw, and regrid() by the mean of sigma, so the user must choose.
  if (length(scale) > 0 && isTRUE(grid@misc$bias.adjust)) {
    stop_stein(
      "argument", "The grid in `f` asks for a bias adjustment. Apply it first, with ",
      "`emmeans::regrid(grid, bias.adjust = TRUE, sigma = )`."
    )
  }
  if (length(scale) > 0) grid <- emmeans::regrid(grid, transform = scale)
  factors <- setdiff(names(grid@grid), c(".wgt.", ".offset."))
  values <- emmeans::as.mcmc.emmGrid(
    grid,
    names = factors != "contrast", sep.chains = FALSE, NE.include = TRUE
  )
  values <- matrix(values, nrow(values), dimnames = list(NULL, colnames(values)))
  # A nested design has cells that do not exist, and others may not be estimable.
  values <- values[, grid@misc$display %||% TRUE, drop = FALSE]
  absent <- is.na(values[1, ])
  if (any(absent)) {
    inform_stein(name_list(colnames(values)[absent]), " cannot be estimated, and is left out.")
  }
  values[, !absent, drop = FALSE]
}

# Summaries look like draws, but are not. Each has a call that does the job.
refuse_summary <- function(f) {
  columns <- if (is.data.frame(f)) names(f) else unlist(dimnames(f)[-1])
  remedy <- if (isTRUE(attr(f, "smooths_only"))) {
    "Pass `f = brms::posterior_smooths(fit, smooth, newdata)`."
  } else if (inherits(f, "brms_conditional_effects") || "estimate__" %in% columns) {
    "Call `stein_fitted(fit, conditional_effects(fit)[[1]], re_formula = NA)`."
  } else if (inherits(f, "summary_emm")) {
    "Pass the grid itself, as in `f = emmeans(fit, ~ treatment)`, without `summary()`."
  } else if ("Est.Error" %in% columns) {
    "Add `summary = FALSE` to the call that made it. For fitted values, call `stein_fitted(fit)`."
  } else if (inherits(f, c("VarCorr.merMod", "ranef.mer", "coef.mer"))) {
    "Call `ranef()` or `tidy()` on `stein_estimate(fit)`."
  } else if (inherits(f, c("brmssummary", "summary.stanreg", "brmsfit", "stanreg"))) {
    "Leave `f` out: `stein_summary(fit)` gives every variable."
  } else if (inherits(f, "ggplot")) {
    "Call `stein_fitted(fit, newdata)` for a curve and its band."
  }
  if (!is.null(remedy)) stop_stein("argument", "`f` is a summary, and holds no draws. ", remedy)
}
