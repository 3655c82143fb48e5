skip_on_cran()

draws <- as_stein(log_gamma_target(800, 3))
kernel <- stein_kernel("imq", 0.3)

with_cluster <- function(run) {
  cluster <- parallel::makePSOCKcluster(2)
  on.exit(for (i in 1:2) try(parallel::stopCluster(cluster[i]), silent = TRUE))
  parallel::clusterCall(cluster, eval, bquote({
    .libPaths(.(.libPaths()))
    options(steinsolve.threads = 1)
  }))
  run(cluster)
}

solve_with <- function(...) {
  set.seed(1)
  stein_solve(draws, kernel, stein_precond("nystrom_evd"), control = stein_control(1e-10, ...))
}

test_that("two workers give the local answer, and are left empty", {
  with_cluster(function(cluster) {
    expect_close(solve_with(cluster = cluster)$weights, solve_with()$weights, 1e-8)
    shared <- fixed_estimate(draws, kernel = kernel, control = stein_control(cluster = cluster))
    expect_equal(coef(shared), coef(fixed_estimate(draws, kernel = kernel)))
    held <- parallel::clusterEvalQ(cluster, asNamespace("steinsolve")$worker_state$problem)
    expect_identical(held, list(NULL, NULL))
  })
})

test_that("a killed worker gives an error whose last iterate resumes", {
  with_cluster(function(cluster) {
    # The second worker kills itself in its 40th product.
    parallel::clusterEvalQ(cluster[2], {
      products <- 0
      suppressMessages(trace("times_kernel", where = asNamespace(
        "steinsolve"
      ), print = FALSE, quote({
        assign("products", products + 1, globalenv())
        if (products == 40) tools::pskill(Sys.getpid(), tools::SIGKILL)
      })))
    })
    error <- expect_stein_error(solve_with(cluster = cluster), "cluster", "start")
    resumed <- solve_with(start = error$weights)
    cold <- solve_with()
    expect_close(resumed$trace$sigma[[1]], cold$trace$sigma[[33]], 1e-4)
    expect_close(resumed$weights, cold$weights, 1e-7)
  })
})

test_that("a reply left over from an interrupted call is not taken for an answer", {
  with_cluster(function(cluster) {
    asNamespace("parallel")$sendCall(cluster[[1]], identity, list(1))
    expect_stein_error(solve_with(cluster = cluster), "cluster", "interrupted")
  })
})
