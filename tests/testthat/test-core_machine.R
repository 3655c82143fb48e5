draws <- as_stein(log_gamma_target(900, 3))

test_that("each path can be forced, and bad options are refused", {
  for (path in stein_info()$simd_available) {
    expect_identical(with_options(list(steinsolve.simd = path), stein_info()$simd), path)
  }
  expect_output(print(stein_info()), "Instructions.*Threads.*Algebra.*BLAS")
  expect_stein_error(with_options(list(steinsolve.simd = "mmx"), stein_info()), "argument")
  expect_stein_error(with_options(list(steinsolve.threads = 0), stein_info()), "argument")
})

test_that("a seed repeats a result, on any number of threads", {
  run <- function(threads) {
    with_options(list(steinsolve.threads = threads), {
      set.seed(3)
      expect_identical(stein_info()$threads, threads)
      stein_solve(draws, stein_kernel("imq", 0.5), "rpcholesky", poly_order = 1)
    })
  }
  expect_identical(run(2L), run(2L))
  expect_identical(run(1L), run(2L))
})

test_that("an estimate does not depend on the number of threads", {
  target <- hierarchical_target(600, 12)
  by_threads <- lapply(c(1, 2), function(threads) {
    with_options(list(steinsolve.threads = threads), estimate_target(target)$estimates)
  })
  expect_identical(by_threads[[1]], by_threads[[2]])
})

test_that("R's BLAS is chosen by its name, or when asked for, and gives the same answers", {
  apple <- "/System/Library/Frameworks/Accelerate.framework/Frameworks/libBLAS.dylib"
  open <- "/usr/lib/openblas-pthread/libblas.so.3"
  expect_true(is_fast_blas(apple, "neon") && is_fast_blas("/opt/lib/libmkl_rt.so", "avx2"))
  expect_true(is_fast_blas(open, "portable"))
  expect_false(is_fast_blas(open, "avx2") || is_fast_blas("", "portable"))
  expect_false(is_fast_blas("/usr/lib/blas/libblas.so.3", "portable"))
  expect_stein_error(with_options(list(steinsolve.algebra = "gpu"), stein_info()), "argument")
  tables <- lapply(c("own", "blas"), function(algebra) {
    with_options(list(steinsolve.algebra = algebra), {
      expect_identical(stein_info()$algebra, algebra)
      stein_estimate(draws, kernel = stein_kernel("imq", 2), poly_order = 2, standardize = "full")
    })$estimates
  })
  expect_false(identical(tables[[1]], tables[[2]]))
  expect_lt(max(abs(tables[[1]]$estimate - tables[[2]]$estimate) / tables[[1]]$se), 1e-3)
  expect_close(tables[[1]]$se, tables[[2]]$se, 1e-3)
})

test_that("unloading ends the threads and gives back their memory", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/status"))
  worker <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(worker))
  seen <- parallel::clusterEvalQ(worker, {
    status <- function() {
      lines <- grep("^(VmSize|Threads)", readLines("/proc/self/status"), value = TRUE)
      as.double(gsub("\\D", "", lines))
    }
    options(steinsolve.threads = 2)
    x <- matrix(rnorm(4000), ncol = 2)
    replicate(2, {
      # A thread takes its memory with its first task, and on a busy machine may miss a few calls.
      for (call in 1:600) steinsolve::stein_discrepancy(steinsolve::stein_draws(x, -x))
      loaded <- status()
      unloadNamespace("steinsolve")
      loaded - status()
    })
  })[[1]]
  expect_identical(seen[2, ], c(1, 1))
  # In kilobytes: each of the two threads keeps 32 MB.
  expect_gt(min(seen[1, ]), 60000)
})

test_that("a forked child works after the parent has used threads", {
  skip_on_os("windows")
  with_options(list(steinsolve.threads = 2), {
    expected <- stein_discrepancy(draws)
    child <- parallel::mcparallel(list(stein_discrepancy(draws), stein_info()$threads))
    result <- parallel::mccollect(child, wait = FALSE, timeout = 60)
    if (is.null(result)) tools::pskill(child$pid, tools::SIGKILL)
    expect_identical(result[[1]], list(expected, 1L))
  })
})

test_that("an interrupt stops a long action, and the next call is sound", {
  skip_on_cran()
  skip_on_os("windows")
  expected <- stein_discrepancy(draws)
  huge <- as_stein(gaussian_target(2e6, 1))
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  # Uninterrupted, this would take many minutes.
  outcome <- tryCatch(
    stein_discrepancy(huge, stein_kernel("imq", 1)), interrupt = function(i) "stopped"
  )
  expect_identical(outcome, "stopped")
  expect_identical(stein_discrepancy(draws), expected)
})

test_that("long work shows a progress bar when asked", {
  settings <- list(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  solve <- function(progress) {
    with_options(settings, stein_solve(draws, control = stein_control(progress = progress)))
  }
  expect_output(solve(TRUE), "terminated")
  expect_silent(invisible(solve(FALSE)))
})

test_that("a library is known by its own name, and not by a folder's", {
  for (folder in c("mkl", "mklab/R/lib", "bliss", "accelerate")) {
    expect_false(is_fast_blas(file.path("/opt", folder, "libblas.so"), "portable"))
  }
  expect_true(is_fast_blas("C:\\R\\bin\\mkl_rt.2.dll", "avx2"))
})

test_that("a container's quota is read from either kind of control group", {
  quota_of <- function(own, files) {
    root <- tempfile()
    for (name in names(files)) {
      dir.create(dirname(file.path(root, name)), FALSE, TRUE)
      writeLines(files[[name]], file.path(root, name))
    }
    writeLines(own, file.path(root, "own"))
    cpu_quota(root, file.path(root, "own"))
  }
  expect_identical(quota_of("0::/", c(cpu.max = "150000 100000")), 2)
  expect_identical(quota_of("0::/", c(cpu.max = "max 100000")), Inf)
  nested <- c("a/cpu.max" = "300000 100000", "a/b/cpu.max" = "max 100000")
  expect_identical(quota_of("0::/a/b", nested), 3)
  old <- c("cpu/a/cpu.cfs_quota_us" = "50000", "cpu/a/cpu.cfs_period_us" = "100000")
  expect_identical(quota_of(c("3:cpuset:/b", "2:cpu,cpuacct:/a"), old), 1)
  expect_identical(cpu_quota(tempfile(), tempfile()), Inf)

  quota <- platform$most_threads
  on.exit(platform$most_threads <- quota)
  platform$most_threads <- 1
  expect_identical(stein_info()$threads, 1L)
})

test_that("a child that loads the package has one thread, and workers are not pinned", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/task") && parallel::detectCores() > 1)
  code <- "
    cat(parallel::mccollect(parallel::mcparallel(steinsolve::stein_info()$threads))[[1]], '')
    options(steinsolve.threads = 2)
    x <- matrix(rnorm(4000), ncol = 2)
    for (call in 1:50) steinsolve::stein_discrepancy(steinsolve::stein_draws(x, -x))
    status <- unlist(lapply(dir('/proc/self/task', full.names = TRUE), function(task) {
      readLines(file.path(task, 'status'))
    }))
    cat(any(grepl('^Cpus_allowed_list.*[-,]', status)))"
  said <- system2(
    file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)),
    stdout = TRUE, env = if (stein_info()$openmp) "OMP_PROC_BIND=true"
  )
  expect_identical(said, "1 TRUE")
})
