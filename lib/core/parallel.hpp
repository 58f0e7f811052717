#pragma once

#include <cstddef>
#include <span>

namespace ketsweep::detail {

/// Amplitudes in one block of a loop or a sum. Fixed, so that no result depends on the number of threads.
inline constexpr std::size_t block_size = 4096;

inline std::size_t blocks_in(std::size_t size) { return (size + block_size - 1) / block_size; }

/// A job on fewer amplitudes stays on one thread, so several such jobs may as well run side by side.
inline constexpr std::size_t threaded_size = 32768;

/// Sets the number of threads for the calling thread, and restores it. 0 keeps OpenMP's default.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ~ThreadScope();
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int previous_;
};

/// The most workers that a loop may use.
std::size_t worker_count();

/// A borrowed callable for the loops below: unlike std::function it never allocates.
template <class... Arguments>
class Body {
 public:
  template <class F>
  Body(const F& body)
      : body_(&body), call_([](const void* f, Arguments... arguments) { (*static_cast<const F*>(f))(arguments...); }) {}
  void operator()(Arguments... arguments) const { call_(body_, arguments...); }

 private:
  const void* body_;
  void (*call_)(const void*, Arguments...);
};

/// Calls body(item, worker) for each item below `count`. `amplitudes` is the size of the whole job: small jobs
/// stay on the calling thread.
void parallel_for(std::size_t count, std::size_t amplitudes, Body<std::size_t, std::size_t> body);

/// Adds to `totals` what body(item, worker, partial) adds to a zeroed `partial`, in the order of the items, and then
/// of the ranks that share the sums.
void ordered_sum(std::size_t count, std::size_t amplitudes, std::span<double> totals,
                 Body<std::size_t, std::size_t, double*> body);

}  // namespace ketsweep::detail
