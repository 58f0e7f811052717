#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "controls/spectrum.hpp"
#include "core/archive.hpp"

namespace ketsweep::detail {

/// Which samples of its disorder and its noise a model has as members.
struct Draws {
  std::uint64_t seed = 1;
  int count = 16;  ///< for each member as it is written
  int batch = 0;   ///< 0 is the optimiser's. Each other one is independent of it
  /// Noise is sampled, or else taken to second order by filter functions. A model settles that if it is left open.
  std::optional<bool> samples_noise{};
  std::optional<std::size_t> lone_noise{};  ///< no other acts; none does if it is past the last

  void serialize(Archive& archive) { archive(seed, count, batch, samples_noise); }
};

/// One [[noise]].
struct NoiseSource {
  std::string key;
  NoiseSpectrum spectrum;
  std::vector<SpectralLine> lines;  ///< none if it is not to act
  std::size_t count;                ///< of its operators, which each have their own β
  std::size_t first = 0;            ///< their place among the model's

  [[nodiscard]] double variance() const {
    double sum = 0;
    for (const SpectralLine& line : lines) sum += line.variance;
    return sum;
  }
};

}  // namespace ketsweep::detail
