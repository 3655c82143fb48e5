# The same fit then always gives the same answer, and the user's random numbers are not disturbed.
with_own_seed <- function(code, seed = 1) {
  before <- globalenv()$.Random.seed
  on.exit({
    if (is.null(before)) rm(".Random.seed", envir = globalenv())
    if (!is.null(before)) assign(".Random.seed", before, envir = globalenv())
  })
  set.seed(seed)
  code
}

# A seed that differs between runs, so that they do not all share one piece of luck.
seed_of <- function(draws) round(1e6 * sum(abs(sin(draws$x[1, ])))) %% .Machine$integer.max
