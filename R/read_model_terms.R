# What the variables of brms and rstanarm stand for. That is read from their names, so stored and
# bare draws serve as well as a fit.

# "brms", "rstanarm" or "other".
model_package <- function(draws) {
  names <- colnames(draws$variables)
  telling <- c(
    brms = any(c("lprior", "b_Intercept") %in% names),
    rstanarm = any(startsWith(names, "mean_PPD")), other = TRUE
  )
  draws$model$labels$package %||% names(which(telling))[[1]]
}

# The parts of the `names` that match a `pattern`: each `variable`, and a column for each capture.
name_parts <- function(names, pattern, parts) {
  found <- Filter(length, regmatches(names, regexec(pattern, names, perl = TRUE)))
  found <- matrix(as.character(unlist(found)), ncol = length(parts) + 1, byrow = TRUE)
  stats::setNames(as.data.frame(found), c("variable", parts))
}

rstanarm_other_names <- paste0(
  "^(b|Sigma|smooth_sd)\\[|^mean_PPD|\\||",
  "^(sigma|shape|lambda|reciprocal_dispersion|alpha|R2|log-fit_ratio)$"
)

# The population-level effects: each one's `variable` and `term`.
fixed_terms <- function(draws) {
  names <- colnames(draws$variables)
  if (model_package(draws) != "rstanarm") {
    return(name_parts(names, "^b(?:s|cs|sp|mo|me|mi|m)?_(.+)$", "term"))
  }
  own <- draws$model$labels$coefficients %||% names[!grepl(rstanarm_other_names, names)]
  name_parts(intersect(own[!startsWith(own, "b[")], names), "^(.+)$", "term")
}

# The group-level effects: each one's `variable`, `group`, `level`, `term`, and the `coefficient`,
# which is the term without its response or distributional parameter.
group_terms <- function(draws) {
  names <- colnames(draws$variables)
  by_rstanarm <- model_package(draws) == "rstanarm"
  terms <- if (by_rstanarm) rstanarm_group_terms(names) else brms_group_terms(names)
  for (group in unique(terms$group)) {
    rows <- terms$group == group
    levels <- as.character(draws$model$labels$levels[[group]])
    found <- match(terms$level[rows], gsub("\\s", if (by_rstanarm) "_" else ".", levels))
    terms$level[rows] <- ifelse(is.na(found), terms$level[rows], levels[found])
  }
  terms[c("variable", "group", "level", "term", "coefficient")]
}

# As in "r_site[north,x]" and "r_site__sigma[north,x]".
brms_group_terms <- function(names) {
  pattern <- "^r_([^[]+?)(?:__([^[]+))?\\[(.*),([^,]+)\\]$"
  terms <- name_parts(names, pattern, c("group", "part", "level", "coefficient"))
  terms$term <- paste0(terms$part, ifelse(nzchar(terms$part), "_", ""), terms$coefficient)
  terms
}

# As in "b[x site:north]". A group or a level may hold colons too, but each group has a spare level
# that spells its name.
rstanarm_group_terms <- function(names) {
  groups <- unique(name_parts(names, "^b\\[.*:_NEW_(.+)\\]$", "group")$group)
  groups <- c(sprintf("\\Q%s\\E", groups[order(-nchar(groups))]), "[^: ]+")
  pattern <- paste0("^b\\[(.+) (", paste(groups, collapse = "|"), "):(\\S+)\\]$")
  terms <- name_parts(names[!grepl(":_NEW_", names)], pattern, c("term", "group", "level"))
  terms$coefficient <- terms$term
  terms
}

# The standard deviations and correlations of the group-level effects, and the residual one: their
# `terms`, with a `variable`, `group` and `term` as broom.mixed spells it, and their `values`.
spread_terms <- function(draws) {
  names <- colnames(draws$variables)
  by_rstanarm <- model_package(draws) == "rstanarm"
  spreads <- if (by_rstanarm) rstanarm_spreads(draws) else brms_spreads(draws)
  residual <- name_parts(setdiff(names, fixed_terms(draws)$variable), "^sigma(_.+)?$", "term")
  residual$term <- sprintf("sd__Observation%s", residual$term)
  residual$group <- rep("Residual", nrow(residual))
  list(
    terms = rbind(spreads$terms, residual),
    values = cbind(spreads$values, draws$variables[, residual$variable, drop = FALSE])
  )
}

brms_spreads <- function(draws) {
  parts <- name_parts(colnames(draws$variables), "^(sd|cor)_(.+?)__(.+)$", c("kind", "group", "of"))
  parts$term <- sprintf("%s__%s", parts$kind, gsub("__", ".", parts$of, fixed = TRUE))
  saved_terms(parts[c("variable", "group", "term")], draws)
}

# The `terms` with their `values` by draw, where each is a variable that was saved.
saved_terms <- function(terms, draws) {
  list(terms = terms, values = draws$variables[, terms$variable, drop = FALSE])
}

# rstanarm saves the lower triangle of each group's covariance matrix.
rstanarm_spreads <- function(draws) {
  effects <- unique(group_terms(draws)[c("group", "term")])
  pairs <- merge(effects, effects, by = "group", sort = FALSE)
  entry <- function(row, column) sprintf("Sigma[%s:%s,%s]", pairs$group, row, column)
  pairs$variable <- entry(pairs$term.y, pairs$term.x)
  pairs <- pairs[order(match(pairs$variable, colnames(draws$variables)), na.last = NA), ]
  pairs <- pairs[order(pairs$term.x != pairs$term.y), ]
  mixed <- pairs$term.x != pairs$term.y
  scale_of <- function(term) sqrt(draws$variables[, entry(term, term), drop = FALSE])
  values <- scale_of(pairs$term.x)
  values[, mixed] <- (draws$variables[, pairs$variable] / values / scale_of(pairs$term.y))[, mixed]
  pairs$term <- sprintf("sd__%s", pairs$term.x)
  pairs$term[mixed] <- sprintf("cor__%s.%s", pairs$term.x, pairs$term.y)[mixed]
  colnames(values) <- sprintf("%s[%s]", pairs$term, pairs$group)
  list(terms = pairs[c("variable", "group", "term")], values = values)
}
