#' Read Stan's diagnostic files
#'
#' Stan can save the unconstrained draws and their gradients as it samples: set `diagnostic_file`
#' in rstan, rstanarm or CmdStan, or `save_latent_dynamics = TRUE` in cmdstanr. This reads those
#' files, corrects the gradient's sign, and leaves out warm-up as the header describes it.
#'
#' Files may be compressed or saved by a spreadsheet; see [steinsolve-inputs]. A last line that was
#' cut short is dropped with a warning. Stan writes six or eight digits by default, which limits the
#' estimates to about that.
#'
#' @param files The diagnostic files, one per chain. Or the sample files alone, if their diagnostic
#'   files lie beside them or where their headers say.
#' @param sample_files The same chains' ordinary output files, in the same order. Without them the
#'   variables are **unconstrained**, although they keep their names: a positive `tau` is
#'   `log(tau)`. Stan's header then does not say whether a parameter with two or more indices is
#'   an array or a matrix, so the elements in doubt are named by their position, as in `a[#2]`.
#' @param warmup The number of warm-up rows in each file, for files that have lost their header.
#' @return A [stein_draws()].
#' @examples
#' path <- function(kind) {
#'   system.file("extdata", paste0("poisson_", kind, "_", 1:2, ".csv.gz"), package = "steinsolve")
#' }
#' draws <- read_stan_diagnostics(path("diagnostic"), sample_files = path("sample"))
#' stein_estimate(draws)
#' @export
read_stan_diagnostics <- function(files = NULL, sample_files = NULL, warmup = NULL) {
  if (!is.null(warmup)) warmup <- check_count(warmup, "warmup", least = 0)
  if (is.null(sample_files) && are_sample_files(files)) {
    sample_files <- files
    files <- NULL
  }
  if (!is.null(sample_files)) files <- files %||% needed_diagnostic_files(sample_files)
  chains <- read_diagnostic_chains(files, warmup)
  if (is.null(sample_files)) {
    inform_stein(
      "Without `sample_files` the variables are unconstrained: a positive `tau` is log(tau)."
    )
    return(diagnostic_draws(chains))
  }
  check_paths(sample_files, "sample_files")
  if (length(sample_files) != length(files)) {
    stop_stein(
      "file", "There are ", count_of(length(files), "diagnostic file"), " but ",
      count_of(length(sample_files), "sample file"), ". Give one of each per chain."
    )
  }
  chains <- Map(add_sample_file, chains, sample_files, list(warmup))
  check_same_model(lapply(chains, function(chain) colnames(chain$variables)), sample_files)
  diagnostic_draws(chains, join_chains(chains, "variables"))
}

# A diagnostic file that has lost columns is not taken for a sample file.
are_sample_files <- function(files) {
  check_paths(files, "files")
  names <- peek_stan_csv(files[[1]])$names
  length(names) > 0 && !any(paste0(c("p_", "g_"), names[[1]]) %in% names)
}

needed_diagnostic_files <- function(sample_files) {
  check_paths(sample_files, "sample_files")
  vapply(sample_files, function(path) {
    find_diagnostic_file(path) %||% {
      read_stan_csv(path, warmup = 0) # its own faults come first
      named <- named_diagnostic_file(peek_stan_csv(path))
      if (is.null(named)) {
        stop_file(
          path, "is a sample file, which holds no gradients, and names no diagnostic file. Sample ",
          "with `diagnostic_file`, or in cmdstanr with `save_latent_dynamics = TRUE`."
        )
      }
      stop_file(
        path, "is a sample file, and its diagnostic file '", named, "' is not beside it. Put it ",
        "there, or pass it as `files` and this one as `sample_files`."
      )
    }
  }, "", USE.NAMES = FALSE)
}

join_chains <- function(chains, part) do.call(rbind, lapply(chains, `[[`, part))

diagnostic_draws <- function(chains, variables = NULL, log_density = NULL) {
  x <- join_chains(chains, "x")
  colnames(x) <- unconstrained_names(x, variables)
  if (length(log_density) == 0) {
    log_density <- unlist(lapply(chains, function(chain) chain$sampler[, "lp__"]))
  }
  draws <- new_draws(
    x, join_chains(chains, "grad"),
    chain = rep(seq_along(chains), vapply(chains, function(chain) nrow(chain$x), 1L)),
    variables = variables %||% x, divergent = sum(join_chains(chains, "divergent")),
    unconstrained = is.null(variables), density = density_record(log_density)
  )
  with_unit_vectors(draws, recorded_unit_columns(x, variables))
}

check_paths <- function(paths, arg) {
  if (!is.character(paths) || length(paths) == 0 || anyNA(paths)) {
    stop_stein("argument", "`", arg, "` must be file paths, one per chain.")
  }
}

read_diagnostic_chains <- function(files, warmup) {
  check_paths(files, "files")
  chains <- lapply(files, read_diagnostic_chain, warmup)
  check_same_model(lapply(chains, function(chain) c(chain$model, colnames(chain$x))), files)
  repeated <- anyDuplicated(lapply(chains, `[[`, "x"))
  if (repeated > 0) {
    stop_file(files[[repeated]], "repeats an earlier file's draws. Give each chain once.")
  }
  chains
}

check_same_model <- function(signatures, files) {
  differs <- !vapply(signatures, identical, NA, signatures[[1]])
  if (any(differs)) {
    stop_file(
      files[differs][[1]], "comes from a different model than '", files[[1]], "': its name or ",
      "parameters differ. Read each model's chains separately."
    )
  }
}

# After the sampler's columns come d positions, d momenta and d gradients. They are split by
# position, because a parameter may itself be called `g_x`.
diagnostic_dimension <- function(names) {
  d <- length(names) %/% 3
  own <- names[seq_len(d)]
  if (d > 0 && identical(names, c(own, paste0("p_", own), paste0("g_", own)))) d else 0
}

read_diagnostic_chain <- function(path, warmup) {
  run <- read_stan_csv(path, warmup)
  d <- diagnostic_dimension(colnames(run$model_columns))
  if (d == 0) {
    stop_file(
      path, "lacks a `p_` and a `g_` column for each parameter, so it is a sample file or has ",
      "lost columns. Pass the run's `diagnostic_file` as `files`, and the others as ",
      "`sample_files`."
    )
  }
  x <- run$model_columns[, seq_len(d), drop = FALSE]
  colnames(x) <- stan_names(colnames(x))
  # Stan writes the gradient of the potential energy, which is minus the log density.
  grad <- -run$model_columns[, 2 * d + seq_len(d), drop = FALSE]
  bad <- which(!is.finite(rowSums(x) + rowSums(grad)))
  if (length(bad) > 0) {
    stop_stein(
      "nonfinite", "'", path, "' has a non-finite draw or gradient on line ", run$lines[[bad[[1]]]],
      ", after warm-up. Remove that line, or sample again."
    )
  }
  c(run[c("model", "sampler", "divergent")], list(x = x, grad = grad, path = path))
}

add_sample_file <- function(chain, path, warmup) {
  run <- read_stan_csv(path, warmup)
  if (diagnostic_dimension(colnames(run$model_columns)) > 0) {
    stop_file(path, "is a diagnostic file, but was passed in `sample_files`.")
  }
  # A run that was cut short may have got further in one file than in the other.
  rows <- seq_len(min(nrow(run$sampler), nrow(chain$sampler)))
  parts <- c("x", "grad", "sampler")
  chain[parts] <- lapply(chain[parts], function(values) values[rows, , drop = FALSE])
  differing <- differing_columns(run$sampler[rows, , drop = FALSE], chain$sampler)
  if (length(differing) > 0) {
    stop_file(
      path, "does not hold the same draws as '", chain$path, "': they differ in ",
      name_list(differing), ". List the same run's chains in the same order."
    )
  }
  chain$variables <- run$model_columns[rows, , drop = FALSE]
  colnames(chain$variables) <- stan_names(colnames(chain$variables))
  chain
}
