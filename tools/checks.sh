#!/bin/sh
# The checks beyond the tests. Usage: tools/checks.sh NAME, with a name from `tools/checks.sh list`.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library"

# The test files that exercise the C code without Stan, child processes or signals.
c_tests='^(core_(columns|linalg|mcse|terms)|basis_jumps|conditional|crossfit(_loss)?|solve|solve_(action|kernel|precond|importance|thin|discrepancy))$'

# use_install [MAKEVARS LINE]...
use_install() {
  if [ $# -eq 0 ]; then
    install_default "$work/library"
  else
    printf '%s\n' "$@" >"$work/Makevars"
    R_MAKEVARS_USER="$work/Makevars" install_steinsolve -l "$work/library" --no-test-load
  fi
  export R_LIBS="$work/library${R_LIBS:+:$R_LIBS}"
}

run_example() {
  (cd "$work" && R_LIBS="$work/library" Rscript -e '
    stopifnot(startsWith(find.package("steinsolve"), normalizePath("library")))
    source(system.file("examples", "poisson.R", package = "steinsolve"))
    stopifnot(abs(coef(fit) - c(2, 4, 7, 4.2)) < 0.01)')
}

check_lintr() {
  need_packages lintr
  use_install
  Rscript tools/lint.R
}

# The check must also fail on a copy in which a file has moved to too early a stage.
check_stages() {
  Rscript tools/stages.R
  cp -R R "$work/R"
  mv "$work/R/stack_shares.R" "$work/R/map_shares.R"
  Rscript tools/stages.R "$work/R" | grep -q 'map_shares.R.*from the later'
}

check_clang_format() {
  need_command clang-format clang-format
  clang-format --dry-run --Werror src/*.c src/*.h bench/*.c tools/*.c
}

c_warnings='-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wmissing-prototypes -Wstrict-prototypes -Werror'

check_c_warnings() {
  use_install "CFLAGS = -O2 -std=c17 $c_warnings"
  need_command clang clang
  for compiler in gcc clang; do
    $compiler -std=c2x -fsyntax-only $c_warnings -isystem "$(Rscript -e 'cat(R.home("include"))')" src/*.c
  done
}

# As on a Mac.
check_no_openmp() {
  need_command clang clang
  use_install 'CC = clang' 'SHLIB_OPENMP_CFLAGS =' 'CFLAGS = -O2 -Wall -Wextra -Werror'
  OMP_NUM_THREADS=2 Rscript -e 'with(steinsolve::stein_info(), stopifnot(!openmp, threads == 2))'
  NOT_CRAN=true Rscript tools/run_tests.R "$c_tests|^core_machine$"
}

check_arm() {
  sh tools/cross.sh arm
}

check_windows() {
  sh tools/cross.sh windows
}

# R itself leaks by design at exit, so leak detection is off.
check_sanitizers() {
  use_install 'CC = gcc -fsanitize=address,undefined -fno-sanitize-recover=all' 'CFLAGS = -O1 -g1'
  LD_PRELOAD=$(gcc -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0 \
    Rscript tools/run_tests.R "$c_tests"
}

check_gctorture() {
  use_install
  Rscript tools/gctorture.R
}

check_cran() {
  need_test_packages
  need_cmdstan
  need_command qpdf qpdf
  need_packages knitr rmarkdown
  need_command pandoc pandoc
  (cd "$work" && MAKEFLAGS=-j2 R CMD build "$root")
  tarball=$(ls "$work"/steinsolve_*.tar.gz)
  [ "$(wc -c <"$tarball")" -lt 5000000 ]
  # The clock and CRAN's own records need the network, and the manual needs LaTeX. The tests have
  # a job of their own.
  (cd "$work" && _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false MAKEFLAGS=-j2 \
    _R_CHECK_CRAN_INCOMING_CHECK_FILE_URIS_=true \
    R CMD check --as-cran --no-manual --no-tests "$tarball")
  log=$work/steinsolve.Rcheck/00check.log
  if grep -E '(NOTE|WARNING|ERROR)$' "$log" |
    grep -v -e '^Status' -e 'CRAN incoming feasibility ... NOTE'; then
    return 1
  fi
  # That one note may speak only of the placeholder address and of being new.
  if sed -n '/^\* checking CRAN incoming/,/^\* /p' "$log" |
    grep -v -e '^\* ' -e '^Maintainer: ' -e '^New submission$' -e '^$'; then
    return 1
  fi
  MAKEFLAGS=-j2 R CMD INSTALL -l "$work/library" "$tarball" >/dev/null 2>&1
  run_example
}

# Only the imports and testthat are visible.
check_without_suggests() {
  use_install
  Rscript -e 'db <- installed.packages()
    wanted <- c("cli", "posterior", "testthat")
    wanted <- union(wanted, unlist(tools::package_dependencies(wanted, db, recursive = TRUE)))
    paths <- find.package(wanted)
    invisible(file.symlink(paths[dirname(paths) != .Library], commandArgs(TRUE)))' "$work/library"
  export R_LIBS_SITE="$work/library" R_LIBS_USER="$work/library" R_ENVIRON="$work/none"
  (cd "$work" && Rscript -e 'stopifnot(!nzchar(system.file(package = "coda")))
    for (topic in sub(".Rd$", "", dir(commandArgs(TRUE)))) {
      capture.output(example(topic, "steinsolve", character.only = TRUE, ask = FALSE))
    }' "$root/man")
  ALLOW_SKIPS=yes NOT_CRAN=false Rscript tools/run_tests.R '^(core_format|read_|solve_importance)'
}

check_install_git() {
  need_packages remotes
  git clone --quiet . "$work/steinsolve.git"
  MAKEFLAGS=-j2 Rscript -e 'remotes::install_git(paste0("file://", commandArgs(TRUE)[[1]]),
    lib = commandArgs(TRUE)[[2]], git = "external", dependencies = FALSE, upgrade = "never",
    force = TRUE, quiet = TRUE)' "$work/steinsolve.git" "$work/library"
  run_example
}

check_slow_brms() {
  sh tools/test.sh slow_brms
}

check_slow_cmdstanr() {
  sh tools/test.sh slow_cmdstanr
}

# Some help pages are made from docs/, and would go stale or come out empty unseen.
check_help_pages() {
  need_packages roxygen2 rmarkdown
  need_command pandoc pandoc
  mkdir "$work/copy"
  cp -R DESCRIPTION NAMESPACE R data docs man "$work/copy"
  (cd "$work/copy" && Rscript -e 'options(warn = 2); roxygen2::roxygenise(load_code = "source")')
  diff -r man "$work/copy/man"
  diff NAMESPACE "$work/copy/NAMESPACE"
  # Every warning points to its own row on one page.
  kinds=$(cat R/*.R | tr -d '\n ' | grep -o 'warn_stein("[a-z]*"' | cut -d '"' -f 2)
  for kind in $kinds $(Rscript -e 'source("R/report_estimate_print.R"); cat(names(problem_labels))'); do
    grep -q "^| \`$kind\` |" docs/warnings.md || { echo "docs/warnings.md lacks $kind"; return 1; }
  done
}

# The site. The vignettes that need a sampler were run beforehand, and must match their sources.
check_pkgdown() {
  Rscript tools/knit_vignettes.R --check
  need_packages pkgdown
  need_command pandoc pandoc
  use_install
  NOT_CRAN=true Rscript -e 'options(pkgdown.internet = FALSE)
    pkgdown::build_site(override = list(destination = commandArgs(TRUE)), examples = FALSE,
      install = FALSE, new_process = FALSE, preview = FALSE)' "$work/site" >"$work/log" 2>&1 ||
    { cat "$work/log"; return 1; }
  [ -s "$work/site/articles/jags.html" ] && [ -s "$work/site/reference/stein_estimate.html" ]
}

if [ "$1" = list ]; then
  sed -n 's/^check_\(.*\)() {$/\1/p' tools/checks.sh
else
  need_packages cli posterior testthat quadprog
  "check_$1"
fi
