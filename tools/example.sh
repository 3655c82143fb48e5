#!/bin/sh
# Installs steinsolve with what it needs, and runs the shipped example.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh
need_packages cli posterior
announce "steinsolve into your R library"
install_steinsolve
Rscript -e 'source(system.file("examples", "herds.R", package = "steinsolve"))'
