#include "core/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <ctime>
#include <exception>
#include <optional>
#include <vector>
#include "core/communicator.hpp"
#include "core/supervision.hpp"
#include "core/thread_account.hpp"

namespace ketsweep::detail {
namespace {

// A smaller share does not pay for waking its thread.
constexpr std::size_t amplitudes_per_thread = threaded_size / 2;

double seconds_by_clock() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// It stands still while this thread has no core.
double seconds_of_thread() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace

ThreadScope::ThreadScope(int threads) : previous_(omp_get_max_threads()) {
  if (threads > 0) omp_set_num_threads(threads);
}

ThreadScope::~ThreadScope() { omp_set_num_threads(previous_); }

std::size_t worker_count() { return static_cast<std::size_t>(omp_get_max_threads()); }

void parallel_for(std::size_t count, std::size_t amplitudes, Body<std::size_t, std::size_t> body) {
  const std::size_t useful = std::min(count, amplitudes / amplitudes_per_thread);
  // Ranks have different items and threads, so they cannot meet within the loop.
  Supervisor* supervisor = Supervision::present();
  std::optional<Supervision> suspended;
  if (supervisor != nullptr && supervisor->is_collective()) suspended.emplace(supervisor = nullptr);
  thread_local ThreadAccount account;
  const bool can_share = useful > 1 && worker_count() > 1 && omp_get_active_level() < omp_get_max_active_levels();
  const double start = can_share ? seconds_by_clock() : 0;
  if (!can_share || account.is_resting(start)) {
    for (std::size_t item = 0; item < count; ++item) body(item, 0);
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> has_failed = false;
  double worked = 0;
#pragma omp parallel num_threads(static_cast<int>(std::min(useful, worker_count()))) reduction(+ : worked)
  {
    const double before = seconds_of_thread();
#pragma omp for schedule(static) nowait
    for (std::size_t item = 0; item < count; ++item) {
      if (has_failed.load(std::memory_order_relaxed)) continue;
      try {
        const Supervision supervision(supervisor);
        body(item, static_cast<std::size_t>(omp_get_thread_num()));
      } catch (...) {
        has_failed = true;
#pragma omp critical(ketsweep_failure)
        failure = std::current_exception();
      }
    }
    worked += seconds_of_thread() - before;
  }
  account.enter(start, seconds_by_clock(), worked);
  if (failure) std::rethrow_exception(failure);
}

void ordered_sum(std::size_t count, std::size_t amplitudes, std::span<double> totals,
                 Body<std::size_t, std::size_t, double*> body) {
  const std::size_t width = totals.size();
  std::vector<double> partials(count * width);
  parallel_for(count, amplitudes,
               [&](std::size_t item, std::size_t worker) { body(item, worker, partials.data() + item * width); });
  for (std::size_t item = 1; item < count; ++item)
    for (std::size_t i = 0; i < width; ++i) partials[i] += partials[item * width + i];
  SumsOverRanks::communicator().join(std::span(partials).first(width));
  for (std::size_t i = 0; i < width; ++i) totals[i] += partials[i];
}

}  // namespace ketsweep::detail
