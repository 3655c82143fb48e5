# What a Stan program's text shows about the constants in its log density. Text can never show them
# all, so this finds the known gaps and vouches for nothing.

real_families <- c(
  "normal", "cauchy", "student_t", "double_exponential", "logistic", "skew_normal", "gumbel",
  "multi_normal", "multi_normal_cholesky"
)
positive_families <- c(
  "exponential", "gamma", "inv_gamma", "lognormal", "weibull", "chi_square", "inv_chi_square"
)

# The text behind a fit or a compiled model, or NULL.
stan_code <- function(holder) {
  if (inherits(holder, "stanfit")) holder <- holder@stanmodel
  code <- if (inherits(holder, "stanmodel")) {
    holder@model_code
  } else if (inherits(holder, c("CmdStanFit", "CmdStanModel"))) {
    tryCatch(suppressWarnings(holder$code()), error = function(e) NULL)
  }
  if (any(nzchar(code))) paste(code, collapse = "\n")
}

# The `draws`, with what the first of the `holders` that has a program says of their model.
with_stan_program <- function(draws, ...) {
  code <- Find(Negate(is.null), lapply(list(...), stan_code))
  if (is.null(code)) draws else with_model_record(draws, stan_program_notes(code))
}

stan_program_notes <- function(code) {
  code <- bare_code(code)
  declared <- declared_parameters(code)
  body <- gsub(stan_block("functions|generated\\s+quantities"), "}", code, perl = TRUE)
  # Of all functions, only those that end in `_lp` can hide a statement.
  if (grepl("#include", if (grepl("_lp\\s*\\(", body)) code else body)) {
    return(gap_note("likelihood", "#include", "What %s brings into the program was not read."))
  }
  stated <- stated_densities(body)
  # Whatever reaches `target` outside a density is taken for a prior written by hand.
  rest <- gsub(paste0("_l[a-z]+f\\s*", in_brackets), "", body, perl = TRUE)
  by_hand <- unlist(identifiers(captures(rest, "(?:target\\s*\\+=|_lp\\s*\\()([^;]*)")[, 1]))
  implicit <- declared$bounds == "<lower=0,upper=1>" | declared$type == "unit_vector"
  flat <- setdiff(declared$name[!implicit], c(stated$name, by_hand))
  rbind(
    dropped_notes(code), cut_note(merge(stated, declared), body),
    gap_note(
      "prior", declared$name[grepl("ordered|sum_to_zero", declared$type)],
      "Stan does not normalise a density on the constraint of %s. For K ordered values with one",
      "prior, `target` needs log(K!)."
    ),
    flat_note(flat, "`target += normal_lpdf(b | 0, 5);`")
  )
}

# A statement about anything but a parameter may be the likelihood's.
dropped_notes <- function(code) {
  # Called by its `_lpdf` name, a function keeps the constants of the `_lupdf` calls within it.
  body <- gsub(stan_block("functions"), "}", code, perl = TRUE)
  count <- nrow(captures(code, "(~)")) + nrow(captures(body, "(_lup[dm]f)\\b"))
  stated <- stated_densities(body)
  priors <- stated$name[stated$dropped & stated$name %in% declared_parameters(code)$name]
  text <- function(source) {
    paste(
      "The Stan program drops constants from", source, "by `~` or `_lupdf`, so the marginal",
      "likelihood is off by an unknown factor. Write each `y ~ normal(mu, sigma);` as",
      "`target += normal_lpdf(y | mu, sigma);`, with `_lpdf` or `_lpmf` throughout."
    )
  }
  if (length(priors) < count) {
    new_notes("constants", "likelihood", text("its log density"))
  } else {
    gap_note("prior", sort(unique(priors)), text("the prior of %s"))
  }
}

# Each density that bounds cut needs a term of its own: a tail's mass at a bound, or log(2).
cut_note <- function(stated, body) {
  whole <- stated$family %in% positive_families & stated$bounds == "<lower=0>"
  known <- stated$family %in% c(real_families, positive_families)
  cut <- stated[known & !whole & !stated$dropped & grepl("lower=|upper=", stated$bounds), ]
  limits <- captures(paste(cut$bounds, collapse = ""), "=([^,>]+)")
  tails <- sub("[.]0*$", "", gsub("\\s", "", captures(body, "_lc?cdf\\s*\\(([^|]*)\\|")))
  halves <- captures(gsub("\\s", "", body), "\\b(log2\\(\\)|log\\((?:2[.]?0*|0?[.]5)\\))")
  gap_note(
    "prior", if (sum(tails %in% limits, length(halves)) < nrow(cut)) unique(cut$name),
    "The bounds of %s cut off part of the prior, and not each has a term to make up for it. For",
    "each element with a lower bound of 0, write `target += -normal_lccdf(0 | mu, sigma);` or the",
    "like."
  )
}

bare_code <- function(code) {
  gsub("(?s)\"[^\"]*\"|/\\*.*?\\*/|(//|#(?!include))[^\n]*", " ", code, perl = TRUE)
}

# A pattern for a block, whose braces it captures, and one for a pair of brackets.
stan_block <- function(name) paste0("(?:^|\\})\\s*(?:", name, ")\\s*(\\{(?:[^{}]++|(?1))*\\})")
in_brackets <- "([[(](?:[^][()]++|(?-1))*[])])"

# A row for each match in one `text`, and a column for each group of the `pattern`.
captures <- function(text, pattern) {
  found <- gregexpr(pattern, text, perl = TRUE)[[1]]
  start <- attr(found, "capture.start")
  parts <- substring(text, start, start + attr(found, "capture.length") - 1)
  matrix(parts, nrow(start))[found > 0, , drop = FALSE]
}

identifiers <- function(text) regmatches(text, gregexpr("\\b[A-Za-z]\\w*", text))

# A row for each parameter: its `name`, its `type`, and its `bounds` with their angle brackets.
declared_parameters <- function(code) {
  block <- paste(captures(code, stan_block("parameters")), collapse = "")
  statements <- gsub("\\s*([=,<>])\\s*", "\\1", strsplit(block, ";", fixed = TRUE)[[1]])
  words <- identifiers(gsub(paste0(in_brackets, "|<.*>|\\barray\\b"), " ", statements, perl = TRUE))
  from <- rep(seq_along(words), pmax(lengths(words) - 1, 0))
  data.frame(
    name = as.character(unlist(lapply(words, `[`, -1))), type = vapply(words[from], `[[`, "", 1),
    bounds = gsub("^[^<]*|[^>]*$|[.]0*(?=[,>])", "", statements[from], perl = TRUE)
  )
}

# A row for each density of a variable itself, in whole or in part: the variable's `name`, the
# `family`, and whether its constants are `dropped`.
stated_densities <- function(body) {
  variate <- paste0("\\s*(?:to_\\w+\\s*\\(\\s*)?(\\w+)(?:(?=\\[)", in_brackets, ")*['\\s)]*")
  calls <- captures(body, paste0("(\\w+)_l(u?)p[dm]f\\s*\\(", variate, "(?:\\||(?<=\\)))"))
  tildes <- captures(body, paste0("(?:[;{})]|\\belse)", variate, "~\\s*(\\w+)"))
  data.frame(
    name = c(calls[, 3], tildes[, 1]), family = sub("^std_", "", c(calls[, 1], tildes[, 3])),
    dropped = c(nzchar(calls[, 2]), rep(TRUE, nrow(tildes)))
  )
}
