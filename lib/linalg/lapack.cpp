#include "linalg/lapack.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "core/memory.hpp"
#include "core/process_limits.hpp"
#include "ketsweep/errors.hpp"
#include "linalg/openblas.hpp"

namespace ketsweep::detail {

#ifdef KETSWEEP_FINDS_OPENBLAS
namespace {

/// Leaves free buffers in OpenBLAS's pool, which never gives any back to the system. Returns how many.
std::size_t secure_blas_buffers() {
  // The OpenMP build took one for each of its threads as it loaded. We use none of those threads, so their buffers can
  // serve our calls. It starts them again if the caller's own code needs them.
  if (openblas_build() == OpenBlas::openmp && blas_thread_shutdown_ != nullptr) {
    blas_thread_shutdown_();
    return static_cast<std::size_t>(std::max(openblas_get_num_threads(), 1));
  }
  const double room = address_space_left();
  if (room < openblas_buffer_bytes + openblas_spare_bytes)
    throw TooLarge(fmt::format("OpenBLAS needs {} of address space for its buffer, and `ulimit -v` or `-d` leaves {}",
                               format_bytes(openblas_buffer_bytes + openblas_spare_bytes), format_bytes(room)));
  if (blas_memory_alloc == nullptr || blas_memory_free == nullptr) return 1;
  const double cores = std::max(std::thread::hardware_concurrency(), 1U);
  std::vector<void*> buffers(static_cast<std::size_t>(std::clamp(room / 4 / openblas_buffer_bytes, 1.0, cores)));
  for (void*& buffer : buffers) buffer = blas_memory_alloc(0);
  for (void* buffer : buffers) blas_memory_free(buffer);
  return buffers.size();
}

/// The calls of OpenBLAS that are under way in this process.
struct BlasCalls {
  std::atomic<bool> limited{address_space_is_limited()};
  std::mutex mutex;
  std::condition_variable one_ended;
  std::size_t count = 0;
  std::size_t buffers = 0;  ///< that are known to be there
  int callers_threads = 1;  ///< of the pthread build, whose setting is one for the whole process
};

BlasCalls& blas_calls() {
  static BlasCalls calls;
  return calls;
}

}  // namespace

void BlasCall::notice_limits() { blas_calls().limited = address_space_is_limited(); }

BlasCall::BlasCall() {
  BlasCalls& calls = blas_calls();
  const OpenBlas build = openblas_build();
  const bool limited = calls.limited;
  counted_ = build == OpenBlas::pthreads || (build != OpenBlas::absent && limited);
  if (!counted_) return;
  std::unique_lock lock(calls.mutex);
  if (limited) {
    if (calls.buffers == 0) calls.buffers = secure_blas_buffers();
    calls.one_ended.wait(lock, [&] { return calls.count < calls.buffers; });
  }
  if (calls.count++ == 0 && build == OpenBlas::pthreads) {
    calls.callers_threads = openblas_get_num_threads();
    openblas_set_num_threads(1);
  }
}

BlasCall::~BlasCall() {
  if (!counted_) return;
  BlasCalls& calls = blas_calls();
  const std::lock_guard lock(calls.mutex);
  if (--calls.count == 0 && openblas_build() == OpenBlas::pthreads) openblas_set_num_threads(calls.callers_threads);
  calls.one_ended.notify_one();
}
#else
void BlasCall::notice_limits() {}
BlasCall::BlasCall() = default;
BlasCall::~BlasCall() = default;
#endif

}  // namespace ketsweep::detail
