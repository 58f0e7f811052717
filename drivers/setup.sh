# shellcheck shell=bash
# Sourced by the other scripts, from the top of the repository: installs packages and configures builds.

# Each entry is a Debian package, then the command or header that shows its presence on other systems.
# shellcheck disable=SC2034
{
  build_packages=(
    g++:c++
    cmake:cmake
    ninja-build:ninja
    libeigen3-dev:eigen3/Eigen/Core
    libspectra-dev:Spectra/SymEigsSolver.h
    libfmt-dev:fmt/format.h
    libboost-dev:boost/version.hpp
    libhwy-dev:hwy/highway.h
    libopenblas-openmp-dev:cblas.h
    libtomlplusplus-dev:toml++/toml.h
    libcli11-dev:CLI/CLI.hpp
    nlohmann-json3-dev:nlohmann/json.hpp
    zlib1g-dev:./zlib.h
    libzip-dev:./zip.h
  )
  python_packages=(
    python3-dev:python3
    python3-venv:python3
  )
  test_packages=(
    ccache:ccache
    libboost-test-dev:boost/test/unit_test.hpp
    liblbfgsb-dev:c++
    libopenmpi-dev:mpicxx
    openmpi-bin:mpirun
    python3:python3
    python3-numpy:python3
    python3-matplotlib:python3
    python3-qutip:python3
    chromium:chromium
  )
  fuzz_packages=(
    clang-16:clang++-16
    libclang-rt-16-dev:clang++-16
  )
  lint_packages=(
    git:git
    clang-format-16:clang-format-16
    clang-tidy-16:clang-tidy-16
    libomp-16-dev:clang-tidy-16
    python3-venv:python3
    shellcheck:shellcheck
  )
}

cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)

# Lets one cache serve every build folder at the top of any copy of the repository. Its keys hold the paths, the
# compiler's name and the locale, and pip would choose the last two for itself.
use_ccache() {
  command -v ccache >/dev/null || return 0
  export CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER:-ccache}
  export CCACHE_BASEDIR=${CCACHE_BASEDIR:-$(pwd -P)} CXX=${CXX:-c++} LANG=${LANG:-C.UTF-8}
}
use_ccache

on_debian() { [[ -e /etc/debian_version ]] && command -v apt-get >/dev/null; }

is_present() {
  local package=${1%%:*} sign=${1#*:} prefixes prefix
  if on_debian; then
    dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed
  elif [[ $sign == */* ]]; then
    IFS=: read -ra prefixes <<<"/usr:/usr/local:${CONDA_PREFIX:-}:${CMAKE_PREFIX_PATH:-}"
    for prefix in "${prefixes[@]}"; do [[ -e $prefix/include/$sign ]] && return; done
    return 1
  else
    command -v "$sign" >/dev/null
  fi
}

# Installs those of the given entries that are missing. Where it cannot, it names them and fails.
require_packages() {
  local entry missing=() as_root=()
  for entry in "$@"; do is_present "$entry" || missing+=("${entry%%:*}"); done
  ((${#missing[@]} > 0)) || return 0
  if ! on_debian; then
    echo "Missing packages, by their Debian names: ${missing[*]}" >&2
    echo "Install them, or add the prefix that holds them to CMAKE_PREFIX_PATH, and run this again." >&2
    return 1
  fi
  if (($(id -u) != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. As root, run: apt-get update && apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "${missing[@]}"
  use_ccache
}

# new_environment FOLDER: an empty virtual environment, on the Python whose headers python_packages installs.
new_environment() {
  if on_debian; then /usr/bin/python3 -m venv --clear "$1"; else python3 -m venv --clear "$1"; fi
}

# require_environment FOLDER REQUIREMENTS: a virtual environment with those packages, which is kept until they change.
require_environment() {
  cmp --silent "$2" "$1/requirements.txt" && return
  echo "Installing $2 into $1" >&2
  new_environment "$1"
  "$1/bin/pip" install --quiet --no-compile --requirement "$2"
  cp "$2" "$1/requirements.txt"
}

# configure FOLDER [CMAKE ARGUMENTS]
configure() {
  local folder=$1
  shift
  # A folder that was configured by hand keeps its generator.
  [[ -e $folder/CMakeCache.txt ]] || set -- -G Ninja "$@"
  cmake -S . -B "$folder" --log-level=WARNING -DCMAKE_CXX_COMPILER_LAUNCHER="${CMAKE_CXX_COMPILER_LAUNCHER:-}" "$@"
}

# build FOLDER [CMAKE ARGUMENTS]
build() { cmake --build "$@" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$cores}"; }
