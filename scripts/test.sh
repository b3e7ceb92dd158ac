#!/usr/bin/env bash
# Installs missing packages, builds, and runs the tests. Arguments go to ctest.
#
# Settings, besides those of common.sh:
#   SKIPM_DATA_DIR     the folder of the public test sets; without it, their tests are skipped
#   SKIPM_WERROR=ON    treat compiler warnings as errors
set -euo pipefail
data=${SKIPM_DATA_DIR:+$(realpath "$SKIPM_DATA_DIR")}
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build test
configure "$build_dir" -DSKIPM_TESTS=ON -DSKIPM_BENCHMARKS=ON -DSKIPM_DATA_DIR="$data" \
  -DSKIPM_WERROR="${SKIPM_WERROR:-OFF}"
build
ctest --test-dir "$build_dir" --output-on-failure "$@"
