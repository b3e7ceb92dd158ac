#!/usr/bin/env bash
# Installs what scaling.py needs, and runs it with these arguments in the present folder.
set -euo pipefail
here=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages python
python_tools plots
if [[ " $* " == *" --simulate "* ]]; then
  install_packages build
  configure "$build_dir"
  build skipm_program skipm_simulation
fi
allow_local_mpirun
script=$PWD/scripts/scaling.py
cd "$here"
exec python "$script" "$@"
