# What a Stan program's text shows about the constants in its log density. Text can never show them
# all, so this finds the known gaps and vouches for nothing.

real_families <- "^(multi_|skew_)?(normal|cauchy|student_t|double_exponential|logistic|gumbel)"
positive_families <- "^(inv_)?(exponential|gamma|lognormal|weibull|chi_square)$"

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
  body <- gsub(stan_block("functions|generated\\s+quantities"), "}", code, perl = TRUE)
  # Only a function that ends in `_lp` can hide a statement.
  if (grepl("#include", if (grepl("_lp\\s*\\(", body)) code else body)) {
    return(gap_note("likelihood", "#include", "What %s brings into the program was not read."))
  }
  declared <- declared_parameters(code)
  stated <- merge(stated_densities(body), declared)
  # A density of one variable or of parameters alone, or a term by hand, is taken for a prior.
  variates <- captures(body, "(?|_lu?p[dm]f\\s*\\(([^|;]*)\\||([^;{}~]*)~)")
  alone <- Filter(function(names) {
    length(unique(names)) == 1 || all(names %in% declared$name)
  }, identifiers(variates))
  rest <- gsub(paste0("_l[a-z]+f\\s*", in_brackets), "", body, perl = TRUE)
  by_hand <- identifiers(captures(rest, "(?:target\\s*\\+=|_lp\\b)([^;]*)"))
  scored <- c(stated$name, lapply(alone, utils::head, 1), by_hand)
  uniform <- declared$bounds == "<lower=0,upper=1>" | declared$type == "unit_vector"
  rbind(
    dropped_note(code, body, stated$name[stated$dropped]), cut_note(stated, body), gap_note(
      "prior", declared$name[grepl("ordered|sum_to_zero", declared$type)],
      "Stan does not normalise a density on the constraint of %s. K ordered values need log(K!)."
    ),
    flat_note(setdiff(declared$name[!uniform], unlist(scored)), "`target += normal_lpdf(b | 0, 5)`")
  )
}

# Statements beyond the `priors` may be the likelihood's. A function that is called by its `_lpdf`
# name keeps the constants of the `_lupdf` calls within it.
dropped_note <- function(code, body, priors) {
  others <- length(c(captures(code, "(~)"), captures(body, "(_lup[dm]f)\\b"))) > length(priors)
  gap_note(
    if (others) "likelihood" else "prior", if (others) "target" else unique(priors),
    "The Stan program drops constants of %s, by `~` or `_lupdf`, so the marginal likelihood is off",
    "by an unknown factor. Write each `y ~ normal(mu, sigma);` as",
    "`target += normal_lpdf(y | mu, sigma);`, with `_lpdf` or `_lpmf` throughout."
  )
}

# Each density that bounds cut needs a term of its own: a tail's mass at a bound, or log(2).
cut_note <- function(stated, body) {
  narrow <- grepl(positive_families, stated$family) & stated$bounds != "<lower=0>"
  bounded <- grepl("lower=|upper=", stated$bounds) & !stated$dropped
  cut <- stated[bounded & (narrow | grepl(real_families, stated$family)), ]
  body <- gsub("\\s|[.]0*(?=\\s*[|)])", "", body, perl = TRUE)
  tails <- captures(body, "(?:\\b(\\d+)\\*)?\\w*_lc?cdf\\(([^|]*)")
  at_bound <- tails[, 2] %in% captures(toString(cut$bounds), "=([^,>]+)")
  halves <- captures(body, "(?:\\b(\\d+)\\*)?\\blog(?:2\\(\\)|\\(2\\)|\\(0?[.]5\\))")
  terms <- sum(pmax(as.double(c(tails[at_bound, 1], halves)), 1, na.rm = TRUE))
  gap_note(
    "prior", if (terms < nrow(cut)) unique(cut$name),
    "The bounds of %s cut off part of the prior, and not each has a term to make up for it. For",
    "each element with a lower bound of 0, write `target += -normal_lccdf(0 | mu, sigma);` or such."
  )
}

comments_and_strings <- "(?s)\"[^\"]*\"|/\\*.*?\\*/|(//|#(?!include))[^\n]*"
bare_code <- function(code) gsub(comments_and_strings, " ", code, perl = TRUE)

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

# A row for each density of a variable itself: its `name`, `family`, and if constants are `dropped`.
stated_densities <- function(body) {
  variate <- paste0("\\s*(?:to_\\w+\\s*\\(\\s*)?(\\w+)(?:(?=\\[)", in_brackets, ")*['\\s)]*")
  calls <- captures(body, paste0("(\\w+)_l(u?)p[dm]f\\s*\\(", variate, "(?:\\||(?<=\\)))"))
  tildes <- captures(body, paste0("(?:[;{})]|\\belse)", variate, "~\\s*(\\w+)"))
  data.frame(
    name = c(calls[, 3], tildes[, 1]), family = sub("^std_", "", c(calls[, 1], tildes[, 3])),
    dropped = c(nzchar(calls[, 2]), rep(TRUE, nrow(tildes)))
  )
}
