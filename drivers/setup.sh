# shellcheck shell=bash
# Sourced by the other scripts, from the top of the repository: installs packages and configures builds.

# Each entry is a Debian package. After a colon may come the command that other systems must have in its place.
# Whether they have a compiler and the libraries is for CMake to judge.
# shellcheck disable=SC2034
{
  build_packages=(
    g++
    cmake:cmake
    ninja-build
    libeigen3-dev
    libfmt-dev
    libboost-dev
    libhwy-dev
    libopenblas-openmp-dev
    libtomlplusplus-dev
    libcli11-dev
    nlohmann-json3-dev
    zlib1g-dev
    libzip-dev libbliss-dev
  )
  python_packages=(
    python3-dev:python3
    python3-venv:python3
  )
  test_packages=(
    ccache
    libboost-test-dev
    liblbfgsb-dev
    libopenmpi-dev
    openmpi-bin
    python3:python3
    python3-numpy
    python3-matplotlib
    python3-qutip
    python3-scipy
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
  if on_debian; then
    dpkg-query --show --showformat='${db:Status-Status}\n' "${1%%:*}" 2>/dev/null | grep -qx installed
  else
    has_command "$1"
  fi
}

has_command() { [[ $1 != *:* ]] || command -v "${1#*:}" >/dev/null; }

can_be_root() { (($(id -u) == 0)) || command -v sudo >/dev/null; }
as_root() { if (($(id -u) == 0)); then "$@"; else sudo "$@"; fi; }

# Installs those of the given entries that are missing. Where it cannot, it fails only for want of a command.
require_packages() {
  local entry missing=() commands=()
  for entry in "$@"; do
    is_present "$entry" || missing+=("${entry%%:*}")
    has_command "$entry" || commands+=("${entry#*:}")
  done
  ((${#missing[@]} > 0)) || return 0
  if on_debian && can_be_root; then
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "${missing[@]}"
    use_ccache
    return
  fi
  if on_debian; then
    echo "Packages are missing. To install them, run as root: apt-get update && apt-get install ${missing[*]}" >&2
  fi
  if ((${#commands[@]} > 0)); then
    echo "These commands are missing: ${commands[*]}. Install them, and run this again." >&2
    return 1
  fi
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
  if [[ ! -e $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then set -- -G Ninja "$@"; fi
  cmake -S . -B "$folder" --log-level=WARNING -DCMAKE_CXX_COMPILER_LAUNCHER="${CMAKE_CXX_COMPILER_LAUNCHER:-}" "$@"
}

# build FOLDER [CMAKE ARGUMENTS]
build() { cmake --build "$@" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$cores}"; }
