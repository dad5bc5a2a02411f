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
has_parallel_hdf5() { [ -n "${HDF5_ROOT:-}" ] || has_program h5pcc; }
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
  "parallel HDF5 (set HDF5_ROOT)|has_parallel_hdf5|libhdf5-openmpi-dev"
  "FFTW|has_header fftw3.h|libfftw3-dev"
  "libyaml|has_library yaml-0.1|libyaml-dev"
  "Jansson|has_library jansson|libjansson-dev"
  "utf8proc|has_library libutf8proc|libutf8proc-dev"
)
plot_needs=(
  "h5py|has_module h5py|python3-h5py"
  "matplotlib|has_module matplotlib|python3-matplotlib"
)

# require NEED ...: installs the missing ones on Debian or Ubuntu, and elsewhere names them and fails.
require() {
  local need test packages missing=() install=()
  for need in "$@"; do
    test=${need#*|}
    eval "${test%|*}" && continue
    missing+=("${need%%|*}")
    read -ra packages <<<"${need##*|}"
    install+=("${packages[@]}")
  done
  [ ${#missing[@]} = 0 ] && return 0

  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  if ! has_program apt-get || { [ "$(id -u)" != 0 ] && ! has_program sudo; }; then
    echo "Install these, or load their modules, and run this again:" >&2
    printf '  %s\n' "${missing[@]}" >&2
    echo "On Debian and Ubuntu they are: ${install[*]}" >&2
    return 1
  fi
  echo "Installing${as_root[*]:+ with sudo}: ${install[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${install[@]}" >/dev/null
}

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
