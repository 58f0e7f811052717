#include "core/threads.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/process_limits.hpp"

namespace ketsweep::detail {

int threads_for(int asked, int ranks_on_machine) {
  double threads = asked > 0 ? asked : static_cast<double>(worker_count());
  if (asked == 0 && std::getenv("OMP_NUM_THREADS") == nullptr) {
    static const double quota = core_quota();
    threads = std::min(threads, std::ceil(quota / ranks_on_machine));
  }
  return static_cast<int>(std::min(threads, 1 + address_space_left() / 4 / address_space_per_thread()));
}

}  // namespace ketsweep::detail
