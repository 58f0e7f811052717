#include "core/supervision.hpp"

#include <utility>

namespace ketsweep::detail {

namespace {

constexpr std::size_t work_between_looks = 1 << 22;
// Any step takes about as long as one on this many amplitudes.
constexpr std::size_t overhead_of_step = 256;

thread_local Supervisor* present_supervisor = nullptr;
thread_local const char* present_activity = "";
// Ranks count only the work that they do in step, so that they all look at the same point.
thread_local std::size_t own_work = 0;
thread_local std::size_t collective_work = 0;

}  // namespace

Supervision::Supervision(Supervisor* supervisor) : previous_(std::exchange(present_supervisor, supervisor)) {
  if (supervisor != nullptr && supervisor->is_collective()) collective_work = 0;
}
Supervision::~Supervision() { present_supervisor = previous_; }
Supervisor* Supervision::present() { return present_supervisor; }

void report_work(std::size_t amplitudes) {
  if (present_supervisor == nullptr) return;
  std::size_t& work = present_supervisor->is_collective() ? collective_work : own_work;
  work += overhead_of_step + amplitudes;
  if (work < work_between_looks) return;
  work = 0;
  present_supervisor->look();
}

Activity::Activity(const char* name) : previous_(std::exchange(present_activity, name)) {}
Activity::~Activity() { present_activity = previous_; }
const char* Activity::present() { return present_activity; }

}  // namespace ketsweep::detail
