#pragma once

#include <cstdint>
#include <random>

#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// What a stream of random numbers is for. Streams with the same seed and different uses are independent.
enum class RandomUse : std::uint32_t { guess, nudge, probe, sweep_order, start, jumps, shots, draws };

/// The same numbers on every platform, which the standard distributions do not promise.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, RandomUse use, std::uint64_t index = 0) : engine_(engine_for(seed, use, index)) {}

  /// Uniform in [−1, 1).
  double symmetric() { return static_cast<double>(engine_() >> 11) * 0x1p-52 - 1; }

  std::uint64_t bits() { return engine_(); }
  /// One of 0 to count − 1.
  std::size_t below(std::size_t count) { return engine_() % count; }
  void fill(Vector& x) {
    for (Complex& amplitude : x.span()) amplitude = {symmetric(), symmetric()};
  }

 private:
  static std::mt19937_64 engine_for(std::uint64_t seed, RandomUse use, std::uint64_t index) {
    std::seed_seq sequence{seed & 0xFFFFFFFF, seed >> 32, static_cast<std::uint64_t>(use), index};
    return std::mt19937_64(sequence);
  }

  std::mt19937_64 engine_;
};

}  // namespace ketsweep::detail
