#!/usr/bin/env bash
# Installs missing packages, builds, and runs the tests. Arguments go to ctest.
#
# Settings, besides those of common.sh:
#   SKIPM_DATA_DIR     the folder of the public test sets; without it, their tests are skipped
#   SKIPM_SLURM=ON     also install SLURM's daemons; without them, their test is skipped
#   SKIPM_WERROR=ON    treat compiler warnings as errors
set -euo pipefail
data=${SKIPM_DATA_DIR:+$(realpath "$SKIPM_DATA_DIR")}
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build test python
if [[ ${SKIPM_SLURM:-} == ON ]]; then install_packages slurm || echo "The SLURM test is left out."; fi
python=
if command -v glpsol >/dev/null && python_tools test; then
  python=$(command -v python)
else
  echo "The tests against other tools are left out: they need glpsol and Python packages."
  [[ -z ${CI:-} ]]
fi
configure "$build_dir" -DSKIPM_TESTS=ON -DSKIPM_BENCHMARKS=ON -DSKIPM_DATA_DIR="$data" \
  -DSKIPM_TEST_PYTHON="$python" -DSKIPM_WERROR="${SKIPM_WERROR:-OFF}"
build all
ctest --test-dir "$build_dir" --output-on-failure "$@"
