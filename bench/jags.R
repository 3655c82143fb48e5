# What the gradients of the JAGS vignette's model cost, against its sampling.
source("bench/common.R")
vignette <- new.env()
knitr::opts_chunk$set(fig.path = tempfile())
invisible(knitr::knit("vignettes/sources/jags.Rmd.in", tempfile(), quiet = TRUE, envir = vignette))
times <- with(vignette, c(
  sampling = sampling[["elapsed"]], first_call = first_call[["elapsed"]],
  later_call = later_call[["elapsed"]],
  summary = seconds(function() stein_summary(draws, shown))
))
show("Seconds", data.frame(step = names(times), times, over_sampling = times / times[[1]]))
