# Reads statements about the variables, such as "a - b < 1 & a > 0", with R's parser.

comparison_signs <- c("<", "<=", ">", ">=", "==")
logical_signs <- c("&", "|", "!", "(")
arithmetic_names <- c(
  "+", "-", "*", "/", "^", "(", "abs", "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10",
  "sin", "cos", "tan", "tanh", "pmin", "pmax", "plogis", "qlogis", "pnorm", "qnorm"
)

# A statement has its `text`, and:
#   quantity     the expression that it is about, or NULL if it compares several
#   thresholds   the values of that at which it may change between true and false
#   holds(v)     whether it is true where the quantity is `v`
#   equality     whether it says that the quantity equals its one threshold
#   whole        the statement as an expression in the variables
# A single comparison is about its left side less its right, unless it bounds a size.
read_statement <- function(text, names) {
  fail <- function(...) stop_stein("argument", "The hypothesis \"", text, "\" ", ...)
  whole <- tryCatch(str2lang(quote_names(text, names)), error = function(e) {
    fail("cannot be read. Join comparisons with `&` or `|`, as in \"a > 0 & a < 1\".")
  })
  comparisons_in(whole, fail)
  whole <- resolve_names(whole, names, fail)
  parts <- lapply(comparisons_in(whole, fail), split_comparison)
  if (!all(vapply(parts, function(part) length(all.vars(part$quantity)) > 0, NA))) {
    fail("has a comparison with no variable in it.")
  }
  equality <- "==" %in% from_each(parts, "sign", "")
  if (equality && (length(parts) > 1 || "!" %in% all.names(whole))) {
    fail("joins or negates an equality. Test each equality by itself.")
  }
  statement <- list(text = text, whole = whole, equality = equality)
  if (length(unique(lapply(parts, `[[`, "quantity"))) > 1) {
    return(statement)
  }
  c(statement, one_quantity(whole, parts))
}

one_quantity <- function(whole, parts) {
  quantity <- parts[[1]]$quantity
  thresholds <- sort(unique(unlist(lapply(parts, `[[`, "thresholds"))))
  shift <- if (length(thresholds) == 1) thresholds else 0
  turned <- length(thresholds) == 1 && parts[[1]]$on_right
  holds <- function(v) {
    truth <- function(node) {
      if (!as.character(node[[1]]) %in% comparison_signs) {
        return(do.call(as.character(node[[1]]), lapply(as.list(node)[-1], truth)))
      }
      split_comparison(node)$holds(if (turned) shift - v else v + shift)
    }
    truth(whole)
  }
  if (shift != 0) quantity <- call("-", quantity, shift)
  if (turned) quantity <- call("-", quantity)
  list(quantity = quantity, thresholds = thresholds - shift, holds = holds)
}

# Names such as `r_g[1,Intercept]` and `b_x:z` are not R's, so the known ones go in backticks. The
# parser would take a lone `=`, and the `<-` of "a<-1", for assignments.
quote_names <- function(text, names) {
  odd <- names[make.names(names) != names & is.na(suppressWarnings(as.double(names)))]
  odd <- odd[vapply(odd, grepl, NA, text, fixed = TRUE)]
  known <- sprintf("(?<![\\w.])\\Q%s\\E(?![\\w.])", odd[order(-nchar(odd))])
  found <- gregexpr(paste(c("`[^`]*`", known, "<-", "(?<![<>=!])=(?!=)"), collapse = "|"), text,
    perl = TRUE
  )
  regmatches(text, found) <- lapply(regmatches(text, found), function(parts) {
    signs <- c("<-" = "< -", "=" = "==")[parts]
    ifelse(is.na(signs), paste0("`", gsub("`", "", parts), "`"), signs)
  })
  text
}

comparisons_in <- function(node, fail) {
  sign <- if (is.call(node)) deparse1(node[[1]]) else ""
  if (sign %in% comparison_signs && length(node) == 3) {
    return(list(node))
  }
  if (!sign %in% logical_signs || length(node) != 2 + sign %in% c("&", "|")) {
    fail("must be comparisons by `<`, `>` or `=`, joined by `&` or `|`.")
  }
  do.call(c, lapply(as.list(node)[-1], comparisons_in, fail))
}

# The expression with the variables' own names. As in brms, a coefficient may lack its "b_".
resolve_names <- function(node, names, fail, allowed = c(logical_signs, comparison_signs)) {
  if (is_number(node)) {
    return(node)
  }
  head <- if (is.call(node)) deparse1(node[[1]]) else ""
  if (head %in% allowed) {
    if (head %in% comparison_signs) allowed <- arithmetic_names
    return(as.call(c(node[[1]], lapply(as.list(node)[-1], resolve_names, names, fail, allowed))))
  }
  if (is.call(node) && !head %in% c("[", ":")) {
    known <- grep("^[a-z]", arithmetic_names, value = TRUE)
    fail(
      "uses `", sub("==", "=", head), "` within a side, where only arithmetic and ",
      toString(known), " may be, with unnamed arguments."
    )
  }
  name <- without_spaces(deparse1(node, backtick = FALSE))
  known <- intersect(c(if (is.name(node)) as.character(node), name, paste0("b_", name)), names)
  if (length(known) > 0) {
    return(as.name(known[[1]]))
  }
  if (name == "pi") {
    return(pi)
  }
  fail("names `", name, "`, which is no variable. ", nearest_names(name, names))
}

nearest_names <- function(name, names) {
  nearest <- utils::head(names[order(utils::adist(name, names))], 3)
  paste0("The nearest are ", name_list(nearest), ".")
}

# A comparison as a `quantity` against `thresholds`. A size, as in "abs(a) < 1", has two, and leaves
# a smooth quantity.
split_comparison <- function(node) {
  sign <- as.character(node[[1]])
  sides <- as.list(node)[-1]
  fixed <- lengths(lapply(sides, all.vars)) == 0
  if (sum(fixed) != 1) {
    sides <- list(call("-", sides[[1]], sides[[2]]), 0)
    fixed <- c(FALSE, TRUE)
  }
  quantity <- sides[!fixed][[1]]
  limit <- evaluate_arithmetic(sides[fixed][[1]])
  sized <- sign != "==" && length(quantity) == 2 && identical(quantity[[1]], quote(abs))
  list(
    sign = sign, quantity = if (sized) quantity[[2]] else quantity,
    thresholds = c(if (sized) -limit, limit), on_right = fixed[[1]], holds = function(v) {
      if (sized) v <- abs(v)
      do.call(sign, if (fixed[[1]]) list(limit, v) else list(v, limit))
    }
  )
}

# Nothing but the `values`, which are by draw, and the listed functions can be reached.
evaluate_arithmetic <- function(expression, values = NULL) {
  names <- c(arithmetic_names, comparison_signs, logical_signs)
  scope <- list2env(mget(names, asNamespace("stats"), inherits = TRUE), parent = emptyenv())
  columns <- lapply(stats::setNames(nm = all.vars(expression)), function(name) values[, name])
  found <- tryCatch(suppressWarnings(eval(expression, columns, scope)), error = function(e) NA)
  if (!all(is.finite(found))) {
    stop_stein("nonfinite", "`", deparse1(expression), "` is not a finite number at every draw.")
  }
  found + 0
}
