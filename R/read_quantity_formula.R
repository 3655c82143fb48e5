# A one-sided formula in the variables, as values by draw. It is evaluated one draw at a time, so
# that `max(a, b)` and `sum(theta)` mean what they say.
formula_values <- function(formula, variables) {
  text <- deparse1(formula)
  fail <- function(...) stop_stein("argument", "In `f`, the formula `", text, "` ", ...)
  if (length(formula) != 2) {
    fail("must be one-sided. To name it, write `f = list(name = ~ a - b)`.")
  }
  names <- colnames(variables)
  expression <- join_names(formula[[2]], names, fail)
  places <- formula_places(expression, names)
  scope <- environment(formula) %||% baseenv()
  used <- sort(unique(unlist(places)))
  places <- lapply(places, function(place) replace(place, TRUE, match(place, used)))
  at_draw <- function(draw) {
    eval(expression, lapply(places, function(place) replace(place, TRUE, draw[c(place)])), scope)
  }
  first <- tryCatch(suppressWarnings(at_draw(variables[1, used])), error = identity)
  if (inherits(first, "error") || !is_array_of_draws(first)) {
    # R has functions with names such as `sigma` and `beta`.
    is_known <- function(name) !is.function(get0(name, scope, ifnotfound = identity))
    unknown <- Find(Negate(is_known), setdiff(all.vars(expression), names(places)))
    if (!is.null(unknown)) {
      fail("names `", unknown, "`, which is no variable. ", nearest_names(unknown, names))
    }
    if (inherits(first, "error")) fail("fails: ", conditionMessage(first))
  }
  if (length(places) == 0) {
    fail("names no variable. They are ", name_list(names, listed_variables), ".")
  }
  if (length(first) == nrow(variables) && length(first) > length(used)) {
    fail("uses something with a value for each draw. Pass the result's values as `f`.")
  }
  call_by_row(at_draw, variables[, used, drop = FALSE], "f")
}

# R reads `r_g[1,Intercept]`, `b_x:z` and `(Intercept)` as calls. These become single names.
join_names <- function(node, names, fail) {
  if (!is.call(node)) {
    return(node)
  }
  own <- names[without_spaces(names) == without_spaces(deparse1(node))]
  if (length(own) == 1) {
    return(as.name(own))
  }
  if (identical(node[[1]], quote(`:`)) && any(all.vars(node) %in% names)) {
    fail("has `", deparse1(node), "`, which is no variable. Put a name with a colon in backticks.")
  }
  for (k in seq_along(node)[-1]) {
    if (is.call(node[[k]])) node[[k]] <- join_names(node[[k]], names, fail)
  }
  node
}

# For each variable in the `expression`, its column among the `names`. A bare name such as `theta`
# has an array of them.
formula_places <- function(expression, names) {
  stems <- name_stems(names)
  wanted <- intersect(all.vars(expression), c(names, stems))
  lapply(stats::setNames(nm = wanted), function(name) {
    if (name %in% names) match(name, names) else element_places(names, which(stems == name))
  })
}

element_places <- function(names, columns) {
  inside <- sub("^[^[]*\\[(.*)\\]$", "\\1", names[columns])
  indices <- strsplit(inside, ", *")
  if (length(unique(lengths(indices))) > 1) {
    return(stats::setNames(columns, inside))
  }
  indices <- do.call(rbind, indices)
  if (all(grepl("^[1-9][0-9]*$", indices))) {
    mode(indices) <- "integer"
    places <- array(NA_integer_, apply(indices, 2, max))
  } else {
    labels <- apply(indices, 2, unique, simplify = FALSE)
    places <- array(NA_integer_, lengths(labels), labels)
  }
  places[indices] <- columns
  if (ncol(indices) == 1) c(places) else places
}
