# Runs the tests on the installed package. Under CI a skipped test is a failure, unless
# ALLOW_SKIPS is set. The files named test-slow_* run only when an argument asks for them.
filter <- c(commandArgs(trailingOnly = TRUE), "^(?!slow_)")[[1]]
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "steinsolve", load_package = "installed", filter = filter, perl = TRUE,
  reporter = testthat::CheckReporter$new(), stop_on_failure = FALSE
))
# A file that skips as a whole leaves no result at all.
files <- dir("tests/testthat", "^test-")
files <- files[grepl(filter, gsub("^test-|\\.R$", "", files), perl = TRUE)]
skipped <- c(results$test[results$skipped], setdiff(files, results$file))
strict <- nzchar(Sys.getenv("CI")) && !nzchar(Sys.getenv("ALLOW_SKIPS"))
if (length(skipped) > 0) writeLines(paste("Skipped:", skipped))

bad <- results$failed > 0 | results$error | results$warning > 0
failed <- sum(bad) + strict * length(skipped)
cat(sum(!bad & !results$skipped), " passed, ", failed, " failed\n", sep = "")
quit(status = failed > 0)
