# Sourced by the scripts that set a machine up: installs what is missing, and builds.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Debian's Python modules belong to /usr/bin/python3, which need not be the first on PATH.
python=python3
command -v apt-get >/dev/null && python=/usr/bin/python3

# Open MPI refuses root unless told, and in a container there is often no one else.
[ "$(id -u)" = 0 ] && export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

has_program() { command -v "$1" >/dev/null; }
has_header() { echo "#include <$1>" | mpicc -E -x c - >/dev/null 2>&1; }
has_module() { "$python" -c "import $1" 2>/dev/null; }
has_library() { pkg-config --exists "$@" 2>/dev/null; }
has_petsc() { [ -n "${PETSC_DIR:-}" ] || has_library 'PETSc >= 3.18'; }
has_hdf5() { [ -n "${HDF5_ROOT:-}" ] || has_program h5pcc || has_program h5cc; }
has_lapack() { [ -n "${PETSC_DIR:-}" ] || has_library openblas || has_library lapack; }
cores() { getconf _NPROCESSORS_ONLN; }

# Each need is: what it is | the test that finds it | the Debian packages that give it.
build_needs=(
  "a C compiler|has_program ${CC:-cc}|gcc libc6-dev"
  "make|has_program make|make"
  "CMake|has_program cmake|cmake"
  "pkg-config|has_program pkg-config|pkg-config"
  "MPI|has_program mpicc && has_program mpirun|openmpi-bin libopenmpi-dev"
  "PETSc 3.18 or newer (set PETSC_DIR and PETSC_ARCH)|has_petsc|petsc-dev libpetsc-real-dev"
  "LAPACK|has_lapack|libopenblas-dev"
  "HDF5 (set HDF5_ROOT)|has_hdf5|libhdf5-openmpi-dev"
  "FFTW|has_header fftw3.h|libfftw3-dev"
  "libyaml|has_library yaml-0.1|libyaml-dev"
  "Jansson|has_library jansson|libjansson-dev"
  "utf8proc|has_library libutf8proc|libutf8proc-dev"
)
plot_needs=(
  "h5py|has_module h5py|python3-h5py"
  "matplotlib|has_module matplotlib|python3-matplotlib"
)

# use_environment PREFIX: takes all tools and libraries from a conda environment.
use_environment() {
  export PATH=$1/bin:$PATH CC=$1/bin/cc CMAKE_PREFIX_PATH=$1 PKG_CONFIG_PATH=$1/lib/pkgconfig
  export PETSC_DIR=$1 PETSC_ARCH='' HDF5_ROOT=$1
  python=$1/bin/python3
}
if [ -z "${PETSC_DIR:-}" ] && [ -x "${CONDA_PREFIX:-/nowhere}/bin/cc" ] && [ -e "$CONDA_PREFIX/include/petsc.h" ]; then
  use_environment "$CONDA_PREFIX"
fi

# An installer may leave only a shell function, and the program's path in a variable.
find_conda() {
  local name
  for name in micromamba "${MAMBA_EXE:-}" mamba conda "${CONDA_EXE:-}"; do type -P "$name" && return; done
}

# create_environment PREFIX: makes environment.yml's, unless it is there.
create_environment() {
  [ "$(cat "$1/environment.yml" 2>/dev/null)" = "$(cat "$root/environment.yml")" ] && return
  echo "Installing from conda-forge into ${1#"$PWD"/}"
  rm -rf "$1"
  CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$(find_conda)" env create -q -p "$1" -f "$root/environment.yml"
  cp "$root/environment.yml" "$1"
}

# On a cluster sudo is there, but not for us. Without conda to turn to, it is worth a try all the same.
may_use_apt() {
  has_program apt-get || return 1
  [ "$(id -u)" = 0 ] && return
  has_program sudo || return 1
  ! find_conda >/dev/null || [[ " $(id -Gn) " =~ \ (sudo|admin|wheel)\  ]] || sudo -n true 2>/dev/null
}

apt_petsc_is_too_old() {
  local version
  version=$(LC_ALL=C apt-cache policy petsc-dev | sed -n 's/^ *Candidate: \([0-9]\)/\1/p')
  [ -n "$version" ] && dpkg --compare-versions "$version" lt 3.18
}

# install_with_apt NEED ...: installs the missing ones, or fails and leaves them in `missing` and `packages`.
install_with_apt() {
  local need test names as_root=()
  missing=() packages=()
  for need in "$@"; do
    test=${need#*|}
    eval "${test%|*}" && continue
    missing+=("${need%%|*}")
    read -ra names <<<"${need##*|}"
    packages+=("${names[@]}")
  done
  [ ${#missing[@]} = 0 ] && return 0

  may_use_apt || return 1
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  echo "Installing${as_root[*]:+ with sudo}: ${packages[*]}"
  "${as_root[@]}" apt-get update -qq || return 1
  if [[ " ${packages[*]} " = *" petsc-dev "* ]] && apt_petsc_is_too_old; then
    echo "This system's PETSc is older than 3.18, so nothing is installed with apt." >&2
    return 1
  fi
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
}

name_missing() {
  echo "Install these, or load their modules, and run this again:" >&2
  printf '  %s\n' "${missing[@]}" >&2
  echo "On Debian they are: ${packages[*]}" >&2
}

# require NEED ...: installs the missing ones with apt, or names them and fails.
require() { install_with_apt "$@" || { name_missing && return 1; }; }

# build FOLDER TARGET [CMAKE OPTION ...]
build() {
  local folder=$1 target=$2
  shift 2
  echo "Building in ${folder#"$PWD"/}"
  mkdir -p "$folder"
  if ! { cmake -S "$root" -B "$folder" "$@" && cmake --build "$folder" --target "$target" --parallel "$(cores)"; } \
    >"$folder/build.log" 2>&1; then
    tail -n 40 "$folder/build.log" >&2
    echo "The build failed; all that it printed is in $folder/build.log" >&2
    return 1
  fi
}
