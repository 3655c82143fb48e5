# Shell functions that install what is missing: built packages from Debian where apt is at hand,
# and CRAN otherwise. Sourced from the repository's root.

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
  command -v apt-get >/dev/null || return 1
  if [ -z "${apt_updated:-}" ]; then
    as_root apt-get update -qq || return 1
    apt_updated=yes
  fi
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# need_command COMMAND DEBIAN_PACKAGE
need_command() {
  command -v "$1" >/dev/null || apt_install "$2" || {
    echo "Please install $1 and run this again." >&2
    return 1
  }
}

missing_packages() {
  Rscript -e 'cat(Filter(function(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' "$@"
}

need_packages() {
  need_command Rscript r-base-dev
  need_command make r-base-dev
  # R uses a personal library only once it exists.
  Rscript -e 'if (file.access(.libPaths()[[1]], 2) != 0)
    invisible(dir.create(Sys.getenv("R_LIBS_USER"), FALSE, recursive = TRUE))'
  missing=$(missing_packages "$@")
  [ -n "$missing" ] || return 0
  echo "Installing $missing"
  apt_install $(printf 'r-cran-%s ' $missing | tr 'A-Z' 'a-z') || true
  missing=$(missing_packages "$@")
  [ -n "$missing" ] || return 0
  Rscript -e 'repos <- getOption("repos")
    if ("@CRAN@" %in% repos) chooseCRANmirror(ind = 1, local.only = TRUE)
    install.packages(commandArgs(TRUE))' $missing
  missing=$(missing_packages "$@")
  [ -z "$missing" ] || {
    echo "Could not install $missing" >&2
    return 1
  }
}

need_test_packages() {
  need_packages cli posterior testthat coda MCMCpack quadprog tibble BH RcppEigen rstan brms rstanarm
}

# install_steinsolve [R CMD INSTALL options]. Builds a copy, so that the checkout stays clean and
# no object file from other flags is reused.
install_steinsolve() {
  build=$(mktemp -d)
  cp -R DESCRIPTION NAMESPACE LICENSE R data src man inst "$build"
  MAKEFLAGS=${MAKEFLAGS:--j2} R CMD INSTALL --preclean "$@" "$build" >"$build.log" 2>&1 || {
    cat "$build.log"
    return 1
  }
  rm -rf "$build" "$build.log"
}
