#!/usr/bin/env bash
# Installs missing packages, builds, and reruns the papers' experiments. Arguments go to
# reproduce.py.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build python
configure "$build_dir"
build skipm_program
python_tools plots
allow_local_mpirun
python scripts/reproduce.py "$@"
