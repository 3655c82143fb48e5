# What a Stan program's text shows about the constants in its log density. The marginal likelihood
# needs all of them, and nothing else does. Where the text leaves a doubt, nothing is reported.

symmetric_families <- c(
  "normal", "std_normal", "cauchy", "student_t", "double_exponential", "logistic"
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
  if (is.null(code)) draws else with_model_record(draws, stan_program_problems(code))
}

stan_program_problems <- function(code) {
  complete <- !grepl("#include", code, fixed = TRUE)
  code <- gsub("(?s)\"[^\"]*\"|/\\*.*?\\*/|(//|#)[^\n]*", " ", code, perl = TRUE)
  body <- paste(stan_block(code, "transformed\\s+parameters"), stan_block(code, "model"))
  declared <- declared_parameters(stan_block(code, "parameters"))
  unscored <- !declared$name %in% scored_names(body) & !declared$unit_interval
  constants <- c(
    if (grepl("~", code, fixed = TRUE) || grepl("_lup[dm]f\\b", body)) dropped_constants,
    if (complete) missing_truncations(code, declared$name[declared$bounded]),
    constrained_constants(declared$name[declared$type %in% c("unit_vector", "sum_to_zero_vector")])
  )
  c(
    constants = if (length(constants) > 0) paste(constants, collapse = " "),
    flat = if (complete) {
      flat_priors(declared$name[unscored], "`target += normal_lpdf(b | 0, 5);`")
    }
  )
}

dropped_constants <- paste(
  "The Stan program drops constants from its log density, by `~` or `_lupdf`, so the marginal",
  "likelihood is off by an unknown factor. Write each `y ~ normal(mu, sigma);` as",
  "`target += normal_lpdf(y | mu, sigma);`, with `_lpdf` or `_lpmf` throughout."
)

missing_truncations <- function(code, bounded) {
  call <- paste0("\\b(", paste(symmetric_families, collapse = "|"), ")_lpdf\\s*\\(\\s*")
  halved <- Filter(function(name) grepl(paste0(call, name, "\\s*[[|)]"), code), bounded)
  corrected <- grepl("_lc?cdf|\\blog2\\s*\\(\\s*\\)|\\blog\\s*\\(\\s*(2|0?[.]5)", code)
  if (length(halved) > 0 && !corrected) {
    paste0(
      "The bounds of ", name_list(halved), " cut off part of the prior, which then does not ",
      "integrate to one. For each element with a lower bound of 0, write ",
      "`target += -normal_lccdf(0 | mu, sigma);` or the like."
    )
  }
}

constrained_constants <- function(names) {
  if (length(names) > 0) {
    paste0(
      "Stan does not normalise a density on the constraint of ", name_list(names), ". Add that ",
      "constant to `target`, or compare only models in which it is the same."
    )
  }
}

# What lies between the braces of a block, or "".
stan_block <- function(code, name) {
  pattern <- paste0("(?:^|\\})\\s*", name, "\\s*(\\{(?:[^{}]++|(?1))*\\})")
  found <- regmatches(code, regexec(pattern, code, perl = TRUE))[[1]]
  if (length(found) == 0) "" else substring(found[[2]], 2, nchar(found[[2]]) - 1)
}

identifiers <- function(text) regmatches(text, gregexpr("\\b[A-Za-z]\\w*", text))

# A row for each parameter: its `name` and `type`, and whether it is `bounded`, and to (0, 1).
declared_parameters <- function(block) {
  statements <- gsub("\\s*([=,<>])\\s*", "\\1", strsplit(block, ";", fixed = TRUE)[[1]])
  sizes <- "(\\[(?:[^][]++|(?1))*\\])|(\\((?:[^()]++|(?2))*\\))|<[^>]*>|\\barray\\b"
  words <- identifiers(gsub(sizes, " ", statements, perl = TRUE))
  from <- rep(seq_along(words), pmax(lengths(words) - 1, 0))
  data.frame(
    name = as.character(unlist(lapply(words, `[`, -1))),
    type = vapply(words[from], `[[`, "", 1), bounded = grepl("(lower|upper)=", statements)[from],
    unit_interval = grepl("<lower=0[.]?0*,upper=1[.]?0*>", statements)[from]
  )
}

# The names that may have a density of their own: all that reach `target` other than as an argument
# of a distribution, whether directly or through assignments.
scored_names <- function(body) {
  arguments <- "~[^;]*|\\|(?:[^()|]++|(\\((?:[^()]++|(?1))*\\)))*\\)"
  statements <- strsplit(gsub("||", " ", body, fixed = TRUE), "[;{}]")[[1]]
  scoring <- grepl("~|\\btarget\\s*\\+=|_lp\\s*\\(|increment_log_prob", statements)
  statements <- gsub(arguments, " ", statements, perl = TRUE)
  scored <- unlist(identifiers(statements[scoring]))
  # Bounds and comparisons hold an equals sign too.
  assignments <- gsub("(lower|upper|offset|multiplier)\\s*=|[=!<>]=", " ", statements[!scoring])
  sides <- lapply(strsplit(assignments, "=|<-"), identifiers)
  sides <- sides[lengths(sides) > 1]
  repeat {
    reached <- Filter(function(both) any(both[[1]] %in% scored), sides)
    more <- setdiff(unlist(lapply(reached, `[`, -1)), scored)
    if (length(more) == 0) {
      return(scored)
    }
    scored <- c(scored, more)
  }
}
