#pragma once

#include <cstdint>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace ketsweep::detail::splitting {

/// While one lives, this thread takes subnormal numbers for zero, since processors can be a hundred times slower on
/// them.
class FlushToZero {
 public:
  FlushToZero() : previous_(mode()) { set_mode(previous_ | flags); }
  ~FlushToZero() { set_mode(previous_); }
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
#if defined(__SSE2__)
  static constexpr std::uint64_t flags = 0x8040;  // FTZ and DAZ in the register MXCSR
  static std::uint64_t mode() { return _mm_getcsr(); }
  static void set_mode(std::uint64_t value) { _mm_setcsr(static_cast<unsigned>(value)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t flags = 1 << 24;  // FZ in the register FPCR
  static std::uint64_t mode() {
    std::uint64_t value = 0;
    asm volatile("mrs %0, fpcr" : "=r"(value));
    return value;
  }
  static void set_mode(std::uint64_t value) { asm volatile("msr fpcr, %0" : : "r"(value)); }
#else
  static constexpr std::uint64_t flags = 0;
  static std::uint64_t mode() { return 0; }
  static void set_mode(std::uint64_t /*value*/) {}
#endif

  std::uint64_t previous_;
};

}  // namespace ketsweep::detail::splitting
