# shellcheck shell=bash disable=SC2154,SC2016
# Sets the licences that a package states against what its build read and what it carries.

# The source packages of the system's files on the standard input.
source_packages() {
  xargs --delimiter='\n' dpkg-query --search | cut -d: -f1 | sort -u |
    xargs dpkg-query --show --showformat='${source:Package}\n' | sort -u
}

# compiled_in BUILD: the packages whose headers it read, other than the compiler's, the system's, Python's and MPI's.
compiled_in() {
  ninja -C "$1" -t deps | grep -o '^ */usr/include/.*' | sort -u | xargs realpath | source_packages |
    grep -vE '^(gcc-[0-9]+|glibc|linux|libxcrypt|python3.*|openmpi)$'
}

# require_notices FILE_OR_FOLDER PACKAGES
require_notices() {
  local package
  [[ $2 == *eigen3* ]] || fail "the list of packages lacks Eigen: $2"
  for package in $2; do
    grep -rqF "source package $package " "$1" || fail "$1 has no licence for $package"
  done
}

# require_wheel_licences SITE_PACKAGES
require_wheel_licences() {
  local metadata=("$1"/ketsweep-*.dist-info) bundled licence
  local texts=${metadata[0]}/licenses/bundled
  bundled=$(find "$1/ketsweep.libs" -type f -printf '*/%f\n' | sed -E 's/(-[0-9a-f]{8})+\./\./' | source_packages)
  require_notices "$texts" "$bundled $wheel_headers"
  for licence in nanobind robin-map common-licenses/{GPL-3,LGPL-3,Apache-2.0}; do
    [[ -s $texts/$licence ]] || fail "the wheel lacks the licence $licence"
  done
  for licence in MIT LGPL-3.0 MPL-2.0 GCC-exception; do
    grep -q "^License-Expression: .*$licence" "${metadata[0]}/METADATA" || fail "the wheel does not state $licence"
  done
  # A library that is not listed must stop the build.
  mkdir -p "$scratch"/unlisted/{ketsweep.libs,ketsweep.dist-info}
  touch "$scratch/unlisted/ketsweep.libs/libunlisted-0123abcd.so.1"
  [[ $(python3 drivers/add_licences.py wheel "$scratch/unlisted" 2>&1) == *"bundles libunlisted.so.1"* ]] ||
    fail "an unlisted library passes"
}

# require_deb_licences UNPACKED
require_deb_licences() {
  require_notices "$1/usr/share/doc/ketsweep/copyright" "$(compiled_in "$copy/build")"
  grep -qF "$(tail -n 1 LICENSE)" "$1/usr/share/doc/ketsweep/copyright" || fail "the package lacks our own licence"
  [[ -z $(find "$1" -name '*.so*') ]] || fail "the package carries shared libraries"
  # The LGPL asks that the user can replace it.
  [[ $(ldd "$1/usr/bin/ketsweep") == *libbliss.so* ]] || fail "bliss is linked statically"
}
