# Of Stan's methods, only Hamiltonian sampling gives posterior draws with gradients.

other_stan_methods <- c(
  variational = "a variational approximation", meanfield = "a variational approximation",
  fullrank = "a variational approximation", pathfinder = "the Pathfinder approximation",
  laplace = "the Laplace approximation", optimize = "optimisation",
  generate_quantities = "standalone generated quantities", fixed_param = "a fixed-parameter run"
)

# `method` and `algorithm` are as Stan's interfaces name them. With a `path`, that file is blamed.
check_hamiltonian <- function(method, algorithm, path = NULL) {
  if (!is.null(method) && !method %in% c("sample", "sampling")) stop_not_sampled(method, path)
  if (any(tolower(algorithm) %in% names(other_stan_methods))) {
    stop_not_sampled(tolower(algorithm), path)
  }
}

stop_not_sampled <- function(method, path = NULL) {
  source <- if (method %in% names(other_stan_methods)) other_stan_methods[[method]]
  said <- paste0(
    "comes from ", source %||% "another of Stan's methods", ", not from Hamiltonian sampling of ",
    "the posterior. Sample with NUTS, Stan's default."
  )
  if (is.null(path)) stop_stein("stan", "This fit ", said) else stop_file(path, said)
}
