#!/usr/bin/env bash
# Installs the other solvers, builds, and runs the benchmark. Arguments go to benchmark.py.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build python benchmark
python_tools benchmark
configure "$build_dir" -DSKIPM_BENCHMARKS=ON -DSKIPM_PYTHON=ON \
  -DPython_EXECUTABLE="$(command -v python)"
build skipm_program skipm_python skipm_simulation kernel_benchmark
PYTHONPATH=$(realpath "$build_dir")/python
export PYTHONPATH
allow_local_mpirun
python scripts/benchmark.py "$@"
