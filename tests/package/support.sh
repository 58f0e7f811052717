# shellcheck shell=bash
# The steps that the ways of tests/package/run share.

scratch=$(readlink -f "$(mktemp -d)")
trap 'rm -rf "$scratch"' EXIT
copy=$scratch/ketsweep
environment=$scratch/environment
project=$scratch/project
export url=file://$copy

# Every build lies one folder below its sources and under one base, as build/ does, so they all share ccache's objects.
mkdir "$scratch/tmp" "$scratch/elsewhere"
export TMPDIR=$scratch/tmp CCACHE_BASEDIR=$scratch SKBUILD_BUILD_DIR=build-python CMAKE_GENERATOR=Ninja
export PIP_QUIET=1 PIP_NO_COMPILE=1 OMP_WAIT_POLICY=passive

fail() {
  echo "Failed: $1" >&2
  exit 1
}

# A repository of the files as they stand, whether or not they are committed yet.
copy_checkout() {
  git init --quiet --initial-branch main "$copy"
  git ls-files -z --cached --others --exclude-standard | tar --create --null --ignore-failed-read --files-from - |
    tar --extract --directory "$copy"
  git -C "$copy" add --all
  git -C "$copy" -c user.name=test -c user.email=test@example.invalid commit --quiet --message "Copy the checkout"
  cp examples/workloads/ising-ghz.toml "$scratch/elsewhere"
}

# snippet HEADING LANGUAGE: the first such block below that heading of the installation page.
snippet() {
  awk -v heading="$1" -v fence='```'"$2" '
    inside && $0 == "```" { found = 1; exit }
    inside { print }
    !inside && /^#+ / { sub(/^#+ /, ""); below = $0 == heading }
    below && $0 == fence { inside = 1 }
    END { exit !found }' docs/installation.md || fail "docs/installation.md has no $2 block below \"$1\""
}

follow() {
  local commands
  commands=$(snippet "$1" sh)
  (cd "$copy" && bash -euc "$commands") >"$scratch/log" 2>&1 || fail "$(<"$scratch/log")"
}

# The status is 0 only if the file's target is reached.
main_job() { (cd "$scratch/elsewhere" && "$1" optimize ising-ghz.toml --set system.spins=8 --overwrite --quiet); }

with_pip() {
  new_environment "$environment"
  PATH=$environment/bin:$PATH follow "$1"
  # For the test of the licences, if the build was in the copy.
  # shellcheck disable=SC2034
  wheel_headers=$(if [[ -e $copy/build-python ]]; then compiled_in "$copy/build-python"; fi)
  # Only what is installed may be left to rely on.
  rm -rf "$copy/build-python"
  main_job "$environment/bin/ketsweep"
  (cd "$scratch/elsewhere" && "$environment/bin/python" -c '
import ketsweep
assert ketsweep.optimize(ketsweep.load("ising-ghz.toml", {"system.spins": 8})).error <= 1e-4')
}

new_project() {
  rm -rf "$project"
  mkdir "$project"
  snippet "In a C++ project" cpp >"$project/main.cpp"
  snippet "$1" cmake >"$project/CMakeLists.txt"
}

# With no build type, which shows that we set none, and is the quickest to compile.
build_project() {
  {
    cmake -S "$project" -B "$project/build" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@" && build "$project/build"
  } >"$scratch/log" 2>&1 || fail "$(<"$scratch/log")"
  "$project/build/flip"
}

require_untouched_parent() {
  local command
  command=$(grep '"command".*flip.dir' "$project/build/compile_commands.json")
  [[ ! $command =~ \ -(W|O|f|m|DEigen|DNDEBUG) ]] || fail "our flags reach the parent: $command"
  grep -qx 'CMAKE_BUILD_TYPE:STRING=' "$project/build/CMakeCache.txt" || fail "we set the parent's build type"
  if grep -E 'unit_tests|ketsweep_command|CPack' "$project/build/build.ninja"; then fail "we build more than the library"; fi
  cmake --install "$project/build" --prefix "$project/prefix" >/dev/null
  [[ ! -e $project/prefix ]] || fail "the parent installs our files"
}
