#pragma once

// What the launcher gave this process. Each program includes it once, where it defines enter_world().

#include <sched.h>
#include <sys/stat.h>

#include <cstdlib>
#include <optional>
#include <string>

namespace ketsweep::command {

/// A launcher's word that it started this process with others.
struct Launch {
  std::string evidence;  ///< the variable that says so, with its value
  int ranks;             ///< 0 if it does not say how many
};

inline int number_in_variable(const char* name, int otherwise = 0) {
  const char* text = std::getenv(name);
  return text == nullptr ? otherwise : static_cast<int>(std::strtol(text, nullptr, 10));
}

/// A program that a rank starts inherits PMI_SIZE, but as a rule not the rank's connection to the launcher.
inline bool has_pmi_connection() {
  struct stat file {};
  return (fstat(number_in_variable("PMI_FD", -1), &file) == 0 && S_ISSOCK(file.st_mode)) ||
         std::getenv("PMI_PORT") != nullptr || std::getenv("PMI_CONTROL_PORT") != nullptr;
}

/// By what the launchers of Open MPI, MVAPICH, MPICH and Slurm leave in the environment.
inline std::optional<Launch> launch_with_others() {
  const auto by = [](const char* name, int ranks) {
    return ranks == 1 ? std::nullopt : std::optional(Launch{std::string(name) + "=" + std::getenv(name), ranks});
  };
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE"})
    if (number_in_variable(name) > 0) return by(name, number_in_variable(name));
  if (number_in_variable("PMI_SIZE") > 0 && has_pmi_connection()) return by("PMI_SIZE", number_in_variable("PMI_SIZE"));
  if (std::getenv("PMIX_RANK") != nullptr) return by("PMIX_RANK", number_in_variable("SLURM_STEP_NUM_TASKS"));
  return std::nullopt;
}

#ifdef __linux__
/// The CPUs that the launcher allowed; none if that is unknown. With OMP_PROC_BIND or OMP_PLACES set, OpenMP pins the
/// first thread to one place as it loads, so they are noted earlier still, by a function in .preinit_array.
inline cpu_set_t cpus_at_launch;

[[gnu::section(".preinit_array"), gnu::used]] static void (*note_cpus_at_launch)() = [] {
  sched_getaffinity(0, sizeof cpus_at_launch, &cpus_at_launch);
};
#endif

}  // namespace ketsweep::command
