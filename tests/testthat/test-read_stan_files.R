diagnostic <- example_files("diagnostic")
sample <- example_files("sample")
lines <- readLines(diagnostic[[1]])
is_row <- !startsWith(lines, "#")
header <- which(is_row)[[1]]
last_row <- max(which(is_row))

read_one <- function(path, ...) suppressMessages(read_stan_diagnostics(path, ...))
clean <- read_one(diagnostic[[1]])

saved_as <- function(lines, ending = "\n", encoding = "UTF-8", mark = NULL, last = ending) {
  path <- tempfile(fileext = ".csv")
  text <- paste0(paste(lines, collapse = ending), last)
  writeBin(c(as.raw(mark), iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]), path)
  path
}

alone <- function(paths, names = basename(paths)) {
  copies <- file.path(new_folder(), names)
  file.copy(paths, copies)
  copies
}

on_rows <- function(change) replace(lines, is_row, change(lines[is_row]))

test_that("the shipped run gives its conjugate posterior's means", {
  draws <- read_stan_diagnostics(diagnostic, sample)
  expect_identical(draws$chain, rep(1:2, each = 300))
  rates <- draws$variables[, 1:3]
  expect_close(draws$grad, rep(c(6, 12, 21), each = 600) - 3 * rates, 1e-5)
  expect_accurate(stein_estimate(draws), c(2, 4, 7, 21 / 5), gain = 30)
})

test_that("without sample files the scale is said to be unconstrained", {
  expect_message(draws <- read_stan_diagnostics(diagnostic), "unconstrained")
  fit <- stein_estimate(draws)
  expect_accurate(fit, digamma(c(6, 12, 21)) - log(3), gain = 30)
  expect_output(print(fit), "unconstrained")
})

test_that("files as they get saved give the clean file's result", {
  quote_fields <- function(rows) paste0("\"", gsub(",", "\",\"", rows), "\"")
  paths <- c(
    crlf = saved_as(lines, "\r\n"), cr = saved_as(lines, "\r"), blank = saved_as(lines, "\n\n"),
    bom = saved_as(lines, mark = c(239, 187, 191)),
    utf16le = saved_as(lines, "\r\n", "UTF-16LE", c(255, 254)),
    utf16be = saved_as(lines, "\n", "UTF-16BE", c(254, 255)),
    unmarked = saved_as(lines, "\n", "UTF-16LE"),
    latin1 = saved_as(c("# caf\u00e9", lines), encoding = "latin1"),
    quoted = saved_as(on_rows(quote_fields)),
    quoted_commas = saved_as(on_rows(function(rows) {
      c(rows[[1]], chartr(".", ",", quote_fields(rows[-1])))
    })),
    tabs = saved_as(gsub(",", "\t", lines)),
    spreadsheet = saved_as(paste0(on_rows(function(rows) {
      c(chartr(",", ";", rows[[1]]), chartr(",.", ";,", rows[-1]))
    }), ifelse(is_row, "", ";;;;"))),
    infinite = saved_as(
      replace(lines, header + 1, sub("^[^,]*,[^,]*", "-inf,nan", lines[[header + 1]]))
    )
  )
  for (name in names(paths)) expect_identical(read_one(paths[[name]]), clean, info = name)

  skip_if_not(l10n_info()[["UTF-8"]])
  path <- file.path(tempdir(), "cha\u00eene \u03b2.csv")
  file.copy(diagnostic[[1]], path)
  expect_identical(read_one(path), clean)
})

test_that("a last line cut short is dropped with a warning", {
  for (lost in c(2, 40)) {
    cut <- c(
      lines[seq_len(last_row - 1)], substr(lines[[last_row]], 1, nchar(lines[[last_row]]) - lost)
    )
    path <- saved_as(cut, last = "")
    expect_stein_warning(draws <- read_one(path, sample[[1]]), "truncated", "cut short")
    expect_identical(draws$grad, clean$grad[-300, ])
  }
  expect_stein_warning(read_one(saved_as(lines[1:400])), "truncated", "stopped early")
})

test_that("CmdStan's header is understood, and columns are split by position", {
  cmdstan <- function(save_warmup, rows, model = "a_model") {
    saved_as(c(
      paste("# model =", model), "# method = sample (Default)", "#     num_samples = 9",
      "#     num_warmup = 7", paste("#     save_warmup =", save_warmup), "#     thin = 3",
      "#     algorithm = hmc (Default)", "lp__,divergent__,g_x,x,p_g_x,p_x,g_g_x,g_x",
      paste0("0,0,", rows, ",2,0,0,5,6")
    ))
  }
  for (path in c(cmdstan("0 (Default)", 4:6), cmdstan("false", 4:6), cmdstan("true", 1:6))) {
    expect_identical(read_one(path)$x, cbind(g_x = c(4, 5, 6), x = 2))
    expect_identical(read_one(path)$grad[1, ], c(g_x = -5, x = -6))
  }
  expect_stein_error(
    read_one(c(cmdstan(0, 1:3), cmdstan(0, 4:6, "other"))), "file", "different model"
  )
  expect_stein_error(read_one(c(cmdstan(0, 1:3), diagnostic[[1]])), "file", "different model")
  expect_stein_error(read_one(cmdstan(0, 1:6)), "file", "accounts for 3")
})

test_that("swapped sample files are refused when `lp__` is too large to differ", {
  far <- function(path) {
    lines <- readLines(path)
    rows <- grepl("^[-0-9]", lines)
    saved_as(replace(lines, rows, sub("^[^,]*", "-1e+06", lines[rows])))
  }
  files <- lapply(list(diagnostic, sample), vapply, far, "")
  expect_identical(read_one(files[[1]], files[[2]])$x, read_one(diagnostic, sample)$x)
  expect_stein_error(read_one(files[[1]], rev(files[[2]])), "file", "`accept_stat__`.*same order")
})

test_that("sample files find their own diagnostic files among others", {
  draws <- read_stan_diagnostics(diagnostic, sample)
  copies <- alone(c(sample, rev(diagnostic)), paste0(c("a", "b", "c", "d"), " 1.csv.gz"))
  writeLines("x,y\n1,2", file.path(dirname(copies[[1]]), "another table.csv"))
  expect_identical(read_stan_diagnostics(copies[1:2]), draws)
  expect_identical(read_stan_diagnostics(sample_files = copies[1:2]), draws)
  no_gradients <- file.path(dirname(copies[[1]]), "edited.csv")
  writeLines(on_rows(function(rows) sub("(,[^,]*){3}$", "", rows)), no_gradients)
  expect_stein_error(read_stan_diagnostics(no_gradients), "file", "lost columns")
  unlink(copies[[3]])
  expect_stein_error(read_stan_diagnostics(copies[1:2]), "file", "b 1.* is not beside it")
  unnamed <- saved_as(grep("diagnostic_file", readLines(sample[[1]]), invert = TRUE, value = TRUE))
  expect_stein_error(read_stan_diagnostics(unnamed), "file", "save_latent_dynamics")
})

test_that("a cmdstanr fit is read from its files, with no call to cmdstanr itself", {
  fit <- list(output_files = function() sample, latent_dynamics_files = function() diagnostic)
  draws <- stein_draws(structure(fit, class = c("CmdStanMCMC", "CmdStanFit")))
  expect_identical(draws, read_stan_diagnostics(diagnostic, sample))
})

test_that("files with different digits pair up, and swapped ones still do not", {
  shorter <- vapply(sample, function(path) {
    lines <- readLines(path)
    rows <- grepl("^[-0-9]", lines)
    saved_as(replace(lines, rows, vapply(strsplit(lines[rows], ","), function(fields) {
      paste(signif(as.numeric(fields), 3), collapse = ",")
    }, "")))
  }, "")
  expect_identical(read_one(diagnostic, shorter)$grad, read_one(diagnostic)$grad)
  expect_stein_error(read_one(diagnostic, rev(shorter)), "file", "same order")
})

test_that("each wrong file gets its cause", {
  with_field <- function(value) {
    saved_as(replace(lines, last_row - 1, sub("[^,]*$", value, lines[[last_row - 1]])))
  }
  expect_stein_error(read_one(alone(sample[[1]])), "file", "sample file")
  expect_stein_error(read_one(diagnostic, diagnostic), "file", "is a diagnostic file")
  expect_stein_error(read_one(diagnostic, rev(sample)), "file", "same order")
  expect_stein_error(read_one(diagnostic, sample[[1]]), "file", "one of each")
  expect_stein_error(read_one(diagnostic[c(1, 1)]), "file", "each chain once")
  expect_stein_error(read_one(tempfile()), "file", "not a file")
  expect_stein_error(read_one(saved_as("")), "file", "no header row")
  expect_stein_error(read_one(saved_as(lines[1:100])), "file", "no draws")
  expect_stein_error(read_one(with_field("1,2")), "file", paste("line", last_row - 1))
  expect_stein_error(read_one(with_field("x")), "file", paste("\"x\" on line", last_row - 1))
  commas <- on_rows(function(rows) c(chartr(",", ";", rows[[1]]), chartr(",.", ";,", rows[-1])))
  commas[[last_row]] <- sub("[^;]*$", "1.234", commas[[last_row]])
  expect_stein_error(read_one(saved_as(commas)), "file", "1.234.*decimal comma")
  damaged <- replace(lines, header + 1, sub("^[^,]*", "#N/A", lines[[header + 1]]))
  expect_stein_error(read_one(saved_as(damaged)), "file", "#N/A")
  expect_stein_error(read_one(with_field("inf")), "nonfinite", paste("line", last_row - 1))
  expect_stein_error(read_one(saved_as(c("# method = variational", lines))), "file", "Hamiltonian")

  stripped <- saved_as(lines[is_row])
  expect_stein_error(read_one(stripped), "file", "warm-up")
  expect_identical(read_one(stripped, warmup = 200), clean)
})
