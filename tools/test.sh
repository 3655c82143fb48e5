#!/bin/sh
# Installs what the tests need, and runs them on a temporary install of this checkout.
# An argument keeps only the test files whose names match it; `slow` runs the slow fits.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh
case ${1:-} in
slow_brms) need_stan_packages ;;
*slow* | *cmdstan*) need_stan_packages && need_cmdstan ;;
*) need_test_packages ;;
esac
library=$(mktemp -d)
trap 'rm -rf "$library"' EXIT
install_default "$library"
R_LIBS="$library${R_LIBS:+:$R_LIBS}" R_MAKEVARS_USER="$PWD/tools/Makevars.stan" NOT_CRAN=true \
  Rscript tools/run_tests.R "$@"
