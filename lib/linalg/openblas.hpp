#pragma once

// OpenBLAS's own functions. They are weak, so each is null where the BLAS is another one.
#ifdef __ELF__
#define KETSWEEP_FINDS_OPENBLAS
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int threads);
[[gnu::weak]] void* blas_memory_alloc(int position);
[[gnu::weak]] void blas_memory_free(void* buffer);
[[gnu::weak]] int blas_thread_shutdown_();
}
// NOLINTEND(readability-identifier-naming)

namespace ketsweep::detail {

/// OpenBLAS keeps a pool of buffers of up to this size: one for each of its threads, and one for each call under way.
/// If the system refuses it a new one, it asks again for ever.
inline constexpr double openblas_buffer_bytes = 0x1p27;

/// What is left free beside those buffers, so that the run can at least say what it lacks.
inline constexpr double openblas_spare_bytes = 0x1p23;

/// In the order of openblas_get_parallel().
enum class OpenBlas { serial, pthreads, openmp, absent };

inline OpenBlas openblas_build() {
  return openblas_get_parallel == nullptr ? OpenBlas::absent : static_cast<OpenBlas>(openblas_get_parallel());
}

}  // namespace ketsweep::detail
#endif
