#!/usr/bin/env bash
# conda.sh [openblas|mkl] [CTEST ARGUMENT...]: makes a conda-forge environment with MPICH, builds the
# program, the library and the Python package in it, and runs the tests that need no other tools. Its
# Python is new enough for the newest PuLP. It needs micromamba, mamba or conda, and no root.
#
# Settings, besides those of common.sh:
#   SKIPM_CONDA_PREFIX   where the environment goes (default: inside the build folder)
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

blas=${1:-openblas}
case $blas in
openblas) blas_packages=("blas-devel=*=*openblas") vendor=OpenBLAS ;;
mkl) blas_packages=("libblas=*=*mkl" mkl-devel) vendor=Intel10_64_dyn ;;
*) echo "usage: $0 [openblas|mkl] [CTEST ARGUMENT...]" >&2 && exit 2 ;;
esac
shift $(($# > 0))
build_dir=$build_dir/conda-$blas
prefix=$(realpath --canonicalize-missing "${SKIPM_CONDA_PREFIX:-$build_dir/environment}")

if [[ ${CONDA_PREFIX:-} != "$prefix" ]]; then
  manager=$(command -v micromamba || command -v mamba || command -v conda) ||
    { echo "Install micromamba first: see docs/installing.md." >&2 && exit 1; }
  mapfile -t packages < <(grep -v '^#' scripts/conda-packages.txt)
  if [[ -d $prefix/conda-meta ]]; then action=install; else action=create; fi
  "$manager" "$action" --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    "${packages[@]}" "${blas_packages[@]}"
  exec "$manager" run --prefix "$prefix" scripts/conda.sh "$blas" "$@"
fi

unset PETSC_DIR PETSC_ARCH SLEPC_DIR # They would name another installation.
"$prefix/bin/python" -m pip install --quiet --disable-pip-version-check -r scripts/requirements-conda.txt
configure "$build_dir" -DSKIPM_TESTS=ON -DSKIPM_WERROR="${SKIPM_WERROR:-OFF}" -DBLA_VENDOR="$vendor" \
  -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_IGNORE_PREFIX_PATH="/usr;/usr/local" -DMPI_HOME="$prefix" \
  -DSKIPM_PYTHON=ON -DPython_EXECUTABLE="$prefix/bin/python"
build all
ctest --test-dir "$build_dir" --output-on-failure "$@"
PYTHONPATH=$(realpath "$build_dir")/python SKIPM_MPIEXEC=$prefix/bin/mpirun PYTHONDONTWRITEBYTECODE=1 \
  "$prefix/bin/python" -m pytest -q -p no:cacheprovider tests/python/test_{pulp,startup}.py
echo "Start $build_dir/skipm with $prefix/bin/mpirun."
