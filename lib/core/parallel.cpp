#include "core/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <optional>
#include <vector>
#include "core/communicator.hpp"
#include "core/supervision.hpp"

namespace ketsweep::detail {
namespace {

// A smaller share does not pay for waking its thread.
constexpr std::size_t amplitudes_per_thread = threaded_size / 2;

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
  if (useful < 2 || worker_count() < 2) {
    for (std::size_t item = 0; item < count; ++item) body(item, 0);
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> has_failed = false;
#pragma omp parallel for schedule(static) num_threads(static_cast<int>(std::min(useful, worker_count())))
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
