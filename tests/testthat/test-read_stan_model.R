test_that("a complex element has one name, and its old one still selects it", {
  names <- stan_names(c("z.real", "z.2.imag", "a.b", "t:2.1"))
  expect_identical(names, c("z[real]", "z[2,imag]", "a.b", "t:2[1]"))
  expect_identical(select_variables("z.2.imag", names, "f"), 2L)
})

test_that("a horseshoe's local scale stays finite where rounding passes the slab's", {
  local <- c(0.5, 20, 1e6)
  scale <- sqrt(4 * 1.3) * local * 0.1 / sqrt(4 * 1.3 + (local * 0.1)^2)
  blocks <- list(sdb = rbind(scale + c(0, 0, 1e-6)), hs_global = cbind(0.1), hs_slab = cbind(1.3))
  rebuilt <- brms_parameter("hs_local", blocks, list(hs_scale_slab = 2))
  expect_equal(rebuilt[1:2], local[1:2])
  expect_true(rebuilt[[3]] > 1e4 && rebuilt[[3]] < Inf)
})

test_that("a rebuild of CmdStan is announced, unless none is due", {
  skip_on_os(c("windows", "mac", "solaris"))
  folder <- new_folder()
  dir.create(file.path(folder, "make"))
  expect_message(announce_rebuild(folder), "rebuild CmdStan", class = "steinsolve_message")
  writeLines("CPPFLAGS_SUNDIALS += -fPIC", file.path(folder, "make", "local"))
  expect_silent(announce_rebuild(folder))
})
