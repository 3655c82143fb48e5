# Which diagnostic file belongs to which sample file.

# The sampler's columns in which two records of a run differ, beyond the digits that the shorter
# was written with. `lp__` alone is not enough: near -1e6 six digits are the same for every draw.
differing_columns <- function(a, b) {
  digits_of <- function(values) max(written_precision(values)$digits, 1)
  tolerance <- 10^(1 - min(6, digits_of(a), digits_of(b)))
  Filter(function(name) {
    nrow(a) != nrow(b) ||
      any(abs(a[, name] - b[, name]) > tolerance * abs(a[, name]), na.rm = TRUE)
  }, intersect(colnames(a), colnames(b)))
}

# A file's opening: its `comments`, the `names` of the model's columns, and the first rows of the
# `sampler`'s. NULL if it is not Stan's.
peek_stan_csv <- function(path) {
  tryCatch(
    {
      lines <- read_text(path, most = 2^22)$lines
      head <- stan_head(lines)
      rows <- utils::head(head$rows[head$rows < length(lines)], 20)
      values <- parse_rows(lines, head$header, rows, TRUE, path)$values
      from_sampler <- grepl("__$", colnames(values))
      list(
        comments = lines[seq_len(head$header - 1)], names = colnames(values)[!from_sampler],
        sampler = values[, from_sampler, drop = FALSE]
      )
    },
    error = function(e) NULL
  )
}

is_diagnostic <- function(opening) diagnostic_dimension(opening$names) > 0

# A path may hold spaces and commas, so it is not read as the other settings are.
named_diagnostic_file <- function(opening) {
  prefix <- "^[\\s\"]*#\\s*diagnostic_file\\s*=\\s*"
  line <- grep(prefix, opening$comments, perl = TRUE, value = TRUE)[1]
  path <- sub("(\\(Default\\))?[\\s\",;]*$", "", sub(prefix, "", line, perl = TRUE), perl = TRUE)
  if (!is.na(path) && nzchar(path)) path
}

# NULL unless each sample file has one.
find_diagnostic_files <- function(sample_files) {
  files <- unlist(lapply(sample_files, find_diagnostic_file))
  if (length(files) == length(sample_files)) files
}

# The name in the header is tried first, beside the sample file and then where it was written.
# Files get renamed, so after that any file beside it may be the one, if it opens alike.
find_diagnostic_file <- function(sample_file) {
  sample <- peek_stan_csv(sample_file)
  named <- named_diagnostic_file(sample)
  if (is.null(named)) {
    return(NULL)
  }
  beside <- dir(dirname(sample_file), "[.]csv([.](gz|bz2|xz))?$", full.names = TRUE)
  expected <- file.path(dirname(sample_file), sub(".*[/\\\\]", "", named))
  Find(function(path) {
    other <- peek_stan_csv(path)
    rows <- seq_len(min(NROW(other$sampler), nrow(sample$sampler)))
    opening <- function(file) file$sampler[rows, , drop = FALSE]
    is_diagnostic(other) && identical(named_diagnostic_file(other), named) && length(rows) > 0 &&
      length(differing_columns(opening(sample), opening(other))) == 0
  }, unique(c(expected, named, beside[order(!startsWith(beside, expected))])))
}
