#!/usr/bin/env bash
# Runs the formatters' checks, the linters and the type checker on every tracked file, or on the
# files given.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages build test python lint
python_tools lint
if (($# > 0)); then files=("$@"); else mapfile -t files < <(git ls-files); fi

# on PATTERN COMMAND...: runs the command on the files whose names match.
on() {
  local pattern=$1
  shift
  echo "== $*"
  printf '%s\n' "${files[@]}" | { grep -E "$pattern" || true; } | xargs --no-run-if-empty "$@"
}

on '\.[ch](pp)?$' clang-format --dry-run --Werror
on '\.sh$|\.sbatch$|^\.ci/run$' shellcheck --external-sources
on '\.pyi?$' ruff format --check --no-cache
on '\.pyi?$' ruff check --no-cache
on '^(python|scripts|examples)/.*\.pyi?$' mypy --cache-dir "$build_dir/mypy"

echo "== the order of the folders"
python scripts/check_layers.py

# clang-tidy spends its time on library headers, so for the whole project it reads each folder as one
# file. Names that are private to a file must therefore differ within a folder. It cannot read
# another compiler's precompiled headers.
if (($# > 0)); then unity=OFF; else unity=ON; fi
configure "$build_dir/lint" -DSKIPM_TESTS=ON -DSKIPM_BENCHMARKS=ON -DCMAKE_UNITY_BUILD=$unity \
  -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON -DSKIPM_PYTHON=ON \
  -DPython_EXECUTABLE="$(command -v python)"
if [[ $unity == ON ]]; then
  mapfile -t files < <(sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$build_dir/lint/compile_commands.json")
fi
on '\.c(pp|xx)?$' --max-procs="$jobs" --max-args=1 clang-tidy -p "$build_dir/lint" --quiet \
  --config-file=.clang-tidy 2>&1 | { grep -v ' warnings\? generated\.$' || true; }
