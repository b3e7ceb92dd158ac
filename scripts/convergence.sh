#!/usr/bin/env bash
# Installs what convergence.py needs, and runs it with these arguments in the present folder.
set -euo pipefail
here=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages python
python_tools plots
script=$PWD/scripts/convergence.py
cd "$here"
exec python "$script" "$@"
