#!/usr/bin/env bash
# Installs missing packages, builds, and runs the tests. Arguments go to ctest.
#
# Settings, besides those of common.sh:
#   SKIPM_DATA_DIR     the folder of the public test sets; without it, their tests are skipped
#   SKIPM_SLURM=ON     also install SLURM's daemons; without them, their test is skipped
#   SKIPM_WERROR=ON    treat compiler warnings as errors
#   SKIPM_SANITIZE=ON  build under ASan and UBSan, in a subfolder and without the Python package
set -euo pipefail
data=${SKIPM_DATA_DIR:+$(realpath "$SKIPM_DATA_DIR")}
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build test python package
if [[ ${SKIPM_SLURM:-} == ON ]]; then install_packages slurm || echo "The SLURM test is left out."; fi

options=(-DSKIPM_TESTS=ON -DSKIPM_DATA_DIR="$data" -DSKIPM_WERROR="${SKIPM_WERROR:-OFF}")
if command -v glpsol >/dev/null && python_tools test; then
  python=$(command -v python)
  options+=(-DSKIPM_TEST_PYTHON="$python" -DPython_EXECUTABLE="$python" -DSKIPM_PYTHON=ON)
else
  echo "The tests in Python are left out: they need glpsol and Python packages."
  [[ -z ${CI:-} ]]
fi
if [[ ${SKIPM_SANITIZE:-} == ON ]]; then
  build_dir=$build_dir/sanitize
  options+=(-DSKIPM_SANITIZE=ON -DSKIPM_PYTHON=OFF -DCMAKE_CXX_FLAGS_RELEASE="-O1 -g1")
else
  options+=(-DSKIPM_BENCHMARKS=ON)
fi

configure "$build_dir" "${options[@]}"
build all
ctest --test-dir "$build_dir" --output-on-failure "$@"
