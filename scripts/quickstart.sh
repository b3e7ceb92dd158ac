#!/usr/bin/env bash
# Installs missing packages, builds build/skipm and the library, and solves a wide LP on two ranks.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build
configure "$build_dir"
build skipm_program skipm_library

allow_local_mpirun
model=$build_dir/quickstart.h5
set -x
mpirun -n 2 "$build_dir/skipm" generate dense --rows 500 --cols 20000 --output "$model"
mpirun -n 2 "$build_dir/skipm" solve "$model"
