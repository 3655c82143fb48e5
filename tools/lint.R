# Needs the package installed, so that lintr can see its internal functions.
files <- dir(c("R", "tests", "bench", "tools", "inst", "vignettes"), "\\.R(md)?$", full.names = TRUE, recursive = TRUE)
# lintr looks at one file at a time; these define what the tests and benchmarks share.
for (shared in c(Sys.glob("tests/testthat/helper-*.R"), "bench/common.R", "bench/paper_figures.R")) {
  source(shared)
}
library(testthat)
lints <- unlist(parallel::mclapply(files, lintr::lint, mc.cores = 2), recursive = FALSE)
for (lint in lints) print(lint)
quit(status = length(lints) > 0)
