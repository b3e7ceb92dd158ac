#!/usr/bin/env bash
# Installs the other solvers, builds, and runs the benchmark. Arguments go to benchmark.py.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build python benchmark
configure "$build_dir" -DSKIPM_BENCHMARKS=ON
build skipm_program kernel_benchmark
python_tools benchmark
allow_local_mpirun
python scripts/benchmark.py "$@"
