# Checks the shape of R/. A file's prefix names its stage, and no stage may use a later one. In the
# estimator's stages, a function may hold no bare number but the few that formulas are made of.
stages <- c(
  "core", "read", "sample", "check", "map", "conditional", "solve", "plan", "basis", "crossfit",
  "error", "stack", "estimate", "target", "report"
)
estimator_stages <- setdiff(stages, c("core", "read", "solve", "report"))
formula_numbers <- c(0:4, 0.5)

folder <- c(commandArgs(trailingOnly = TRUE), "R")[[1]]
files <- setdiff(dir(folder), "steinsolve-package.R")
definitions <- do.call(rbind, lapply(files, function(file) {
  code <- as.list(parse(file.path(folder, file), keep.source = FALSE))
  code <- Filter(function(line) is.call(line) && identical(line[[1]], quote(`<-`)), code)
  data.frame(
    name = vapply(code, function(line) as.character(line[[2]]), ""),
    file = rep(file, length(code)), value = I(lapply(code, `[[`, 3))
  )
}))
stage_of <- function(file) match(sub("[_.].*", "", file), stages)

numbers_in <- function(code) {
  if (is.numeric(code)) code else if (is.recursive(code)) unlist(lapply(as.list(code), numbers_in))
}

faults_of <- function(name, file, value) {
  used <- codetools::findGlobals(as.function(list(value)))
  later <- definitions$name %in% used & stage_of(definitions$file) > stage_of(file)
  is_function <- is.call(value) && identical(value[[1]], quote(`function`))
  bare <- if (is_function && stages[stage_of(file)] %in% estimator_stages) {
    setdiff(Filter(is.finite, numbers_in(value)), formula_numbers)
  }
  c(
    with(definitions[which(later), ], sprintf("uses %s, from the later %s", name, file)),
    sprintf("has the bare number %g", as.double(bare))
  )
}

found <- with(definitions, Map(faults_of, name, file, value))
faults <- c(
  sprintf("%s is named after no stage", files[is.na(stage_of(files))]),
  sprintf("%s is defined twice", definitions$name[duplicated(definitions$name)]),
  paste(rep(paste0(definitions$file, ": ", definitions$name), lengths(found)), unlist(found))
)
writeLines(faults)
quit(status = length(faults) > 0)
