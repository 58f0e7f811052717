// OpenBLAS takes a buffer for each of its threads as it loads, before main(), and under a limit on the address space
// it may ask for them for ever. Only a function in .preinit_array runs earlier. Only the command has one: the
// library never restarts a caller's program.

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <initializer_list>

#include "core/process_limits.hpp"
#include "linalg/openblas.hpp"

namespace ketsweep::detail {
namespace {

bool sets_variable(const char* entry, const char* name) {
  const std::size_t length = std::strlen(name);
  return std::strncmp(entry, name, length) == 0 && entry[length] == '=';
}

/// The first of these parameters that holds a number of threads, or else `most`. getenv() does not work yet.
long threads_in(char** environment, std::initializer_list<const char*> names, long most) {
  for (const char* name : names)
    for (char** entry = environment; *entry != nullptr; ++entry)
      if (const long threads = sets_variable(*entry, name) ? std::strtol(std::strchr(*entry, '=') + 1, nullptr, 10) : 0;
          threads > 0)
        return std::min(threads, most);
  return most;
}

long allowed_cores() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_CONF);
}

/// Nothing of the program has run yet, so nothing is lost. Returns only if it fails.
void start_again_with(const char* name, long threads, char** words, char** environment) {
  std::size_t count = 0;
  while (environment[count] != nullptr) ++count;
  std::array<char, 64> setting{};
  std::snprintf(setting.data(), setting.size(), "%s=%ld", name, threads);
  std::array<char, 4096> program{};
  auto* changed = static_cast<char**>(std::calloc(count + 2, sizeof(char*)));
  if (changed != nullptr && readlink("/proc/self/exe", program.data(), program.size() - 1) > 0) {
    changed[0] = setting.data();
    std::remove_copy_if(environment, environment + count, changed + 1,
                        [&](const char* entry) { return sets_variable(entry, name); });
    execve(program.data(), words, changed);
  }
  std::free(changed);
}

void fit_openblas_threads(int /*count*/, char** words, char** environment) {
  const OpenBlas build = openblas_build();
  if (!address_space_is_limited() || (build != OpenBlas::openmp && build != OpenBlas::pthreads)) return;
  // The pthread build takes none for the calling thread, and we use none of its others.
  const bool openmp = build == OpenBlas::openmp;
  const char* name = openmp ? "OMP_NUM_THREADS" : "OPENBLAS_NUM_THREADS";
  const long threads = openmp ? threads_in(environment, {name}, sysconf(_SC_NPROCESSORS_CONF))
                              : threads_in(environment, {name, "GOTO_NUM_THREADS", "OMP_NUM_THREADS"}, allowed_cores());
  const double each = openblas_buffer_bytes + (openmp ? 0 : address_space_per_thread());
  const double needed = static_cast<double>(openmp ? threads : threads - 1) * each + openblas_spare_bytes;
  const double room = address_space_left();
  if (needed <= room) return;
  // Half of the room is kept for the run itself.
  const long fewer = openmp ? std::clamp(static_cast<long>(room / 2 / each), 1L, allowed_cores()) : 1;
  if (fewer < threads) start_again_with(name, fewer, words, environment);
  dprintf(
      STDERR_FILENO,
      "error: OpenBLAS needs %ld MiB of address space to load with %s=%ld, and `ulimit -v` or `-d` leaves %ld MiB\n",
      static_cast<long>(needed) >> 20, name, threads, static_cast<long>(room) >> 20);
  _exit(2);
}

}  // namespace
}  // namespace ketsweep::detail

extern "C" {
[[gnu::section(".preinit_array"),
  gnu::used]] void (*ketsweep_start_check)(int, char**, char**) = ketsweep::detail::fit_openblas_threads;
}
