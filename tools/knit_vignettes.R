# Runs the vignettes that need a sampler, so that they hold their output however the package is
# built. Edit vignettes/sources/NAME.Rmd.in, install the package, and then call this.
#
#   Rscript tools/knit_vignettes.R [NAME...]   writes vignettes/NAME.Rmd and its figures
#   Rscript tools/knit_vignettes.R --check     fails if a source has changed since then
setwd("vignettes")
names <- sub(".Rmd.in", "", dir("sources"), fixed = TRUE)
source_of <- function(name) paste0("sources/", name, ".Rmd.in")
stamp_of <- function(name) {
  paste0("<!-- Made from ", source_of(name), " (", tools::md5sum(source_of(name)), "). -->")
}

knit_vignette <- function(name) {
  # Debian's BH leaves Boost's headers to the system.
  if (!nzchar(system.file("include", "boost", package = "BH"))) {
    rstan::rstan_options(boost_lib = "/usr/include")
  }
  knitr::opts_chunk$set(
    collapse = TRUE, comment = "#>", error = FALSE, fig.width = 6.5, dpi = 96,
    fig.path = paste0("figures/", name, "-")
  )
  options(width = 100)
  set.seed(1)
  output <- knitr::knit(source_of(name), paste0(name, ".Rmd"), envir = new.env(), quiet = TRUE)
  cat("\n", stamp_of(name), "\n", sep = "", file = output, append = TRUE)
}

wanted <- commandArgs(trailingOnly = TRUE)
if (identical(wanted, "--check")) {
  stale <- Filter(function(name) !stamp_of(name) %in% readLines(paste0(name, ".Rmd")), names)
  if (length(stale) > 0) stop("Run tools/knit_vignettes.R for ", toString(stale))
} else {
  for (name in if (length(wanted) > 0) wanted else names) knit_vignette(name)
}
