#!/usr/bin/env bash
# What the other scripts share. It is sourced, and moves to the project's root.
#
# Settings:
#   SKIPM_INSTALL=0    install no packages
#   SKIPM_BUILD_DIR    where to build (default: build)
#   SKIPM_JOBS         compilers at once (default: the cores, up to 8)

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
build_dir=${SKIPM_BUILD_DIR:-build}
cores=$(getconf _NPROCESSORS_ONLN)
jobs=${SKIPM_JOBS:-$((cores < 8 ? cores : 8))}

is_installed() {
  [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# True if MPI and PETSc come from somewhere other than the system's packages.
modules_supply_petsc() {
  command -v mpicc >/dev/null || command -v srun >/dev/null || return 1
  local root=${PETSC_DIR:-$(pkg-config --variable=prefix PETSc 2>/dev/null)}
  [[ -d $root && $root != /usr && $root != /usr/lib/* ]]
}

# install_packages GROUP...: installs what is missing from those groups of packages.txt.
install_packages() {
  [[ ${SKIPM_INSTALL:-1} != 0 ]] || return 0
  if modules_supply_petsc; then
    echo "Using the MPI and PETSc of the loaded modules, and installing nothing."
    return 0
  fi
  if ! command -v apt-get >/dev/null; then
    echo "This system has no apt-get, so nothing is installed. See docs/installing.md."
    return 0
  fi

  local group package missing=() as_root=()
  while read -r group package; do
    if [[ " $* " == *" $group "* ]] && ! is_installed "$package"; then missing+=("$package"); fi
  done <scripts/packages.txt
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Ask an administrator to run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# configure FOLDER [CMAKE OPTION...]
configure() {
  local folder=$1 generator=()
  shift
  if [[ ! -e $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  cmake -S . -B "$folder" "${generator[@]}" -DCMAKE_BUILD_TYPE=Release --log-level=WARNING "$@"
}

# build TARGET...
build() {
  cmake --build "$build_dir" --parallel "$jobs" --target "$@"
}

# Open MPI must be told that running as root, and more ranks than cores, are meant.
allow_local_mpirun() {
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
}

# python_tools NAME: installs scripts/requirements-NAME.txt into an environment of the build folder,
# and puts that first on the PATH.
python_tools() {
  local environment=$build_dir/python-$1 requirements=scripts/requirements-$1.txt
  if ! cmp --silent "$requirements" "$environment/requirements.txt"; then
    python3 -m venv "$environment" || return
    "$environment/bin/pip" install --quiet --disable-pip-version-check -r "$requirements" || return
    cp "$requirements" "$environment/"
  fi
  PATH=$(realpath "$environment")/bin:$PATH
}
