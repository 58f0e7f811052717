#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "ketsweep/errors.hpp"
#include "world.hpp"
#include "world_launch.hpp"

namespace ketsweep::command {
namespace {

/// Beside this program. Without /proc that is known from how it was called, or else left to the search of PATH.
std::filesystem::path program_with_mpi(const char* called_as) {
  std::error_code unknown;
  std::filesystem::path own = std::filesystem::read_symlink("/proc/self/exe", unknown);
  if (unknown) own = called_as;
  return own.replace_filename("ketsweep-mpi");
}

/// The next program would take the one place that OpenMP has pinned this thread to for all that it may use.
void undo_pinning() {
#ifdef __linux__
  if (CPU_COUNT(&cpus_at_launch) > 0) sched_setaffinity(0, sizeof cpus_at_launch, &cpus_at_launch);
#endif
}

}  // namespace

// MPI is linked into a program of its own, so that a plain run does not even load it.
std::unique_ptr<World> enter_world(int& /*count*/, char**& words) {
  if (number_in_variable("KETSWEEP_ALONE") != 0) return std::make_unique<World>();
  const auto launch = launch_with_others();
  if (!launch) {
    if (number_in_variable("PMI_SIZE") > 1)
      std::fputs("warning: PMI_SIZE is set, but no launcher is connected, so this process runs alone\n", stderr);
    return std::make_unique<World>();
  }
  undo_pinning();
  execvp(program_with_mpi(words[0]).c_str(), words);
  throw InvalidInput("this ketsweep was built without MPI, so it cannot share a run among ranks (" + launch->evidence +
                     "); build it from source with MPI installed, or set KETSWEEP_ALONE=1 to run each process alone");
}

}  // namespace ketsweep::command
