# Needs the package installed, so that lintr can see its internal functions.
folders <- c("R", "tests", "bench", "tools", "inst", "vignettes")
files <- dir(folders, "\\.R(md|md\\.in)?$", full.names = TRUE, recursive = TRUE)
# lintr looks at one file at a time; these define what the tests and benchmarks share.
bench_helpers <- c("common", "scores", "zoo_scores", "paper_figures")
shared <- c(
  Sys.glob("tests/testthat/helper-*.R"), paste0("bench/", bench_helpers, ".R"),
  Sys.glob("bench/posteriors/*.R")
)
for (file in shared) source(file)
library(testthat)
library(lintr)
found <- Filter(length, parallel::mclapply(files, lint, mc.cores = getOption("mc.cores", 2)))
for (lints in found) print(lints)
quit(status = length(found) > 0)
