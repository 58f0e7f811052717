#pragma once

#include <string>
#include <vector>

#include "controls/expression.hpp"
#include "controls/parameters.hpp"
#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// Noise at one frequency, with a random amplitude and phase.
struct SpectralLine {
  double frequency;  ///< in cycles
  double variance;
};

/// A one-sided spectrum on a band.
class NoiseSpectrum {
 public:
  /// The most cycles that the top of the band may have within a pulse.
  static constexpr double most_cycles = 2000;

  static void check_band(Interval band, double horizon);
  /// `varied` are the parameters that an ensemble changes, which it may not name.
  NoiseSpectrum(const std::string& formula, Interval band, const Parameters& parameters,
                const std::vector<std::string>& varied, double duration);

  [[nodiscard]] Interval band() const { return band_; }
  /// Refuses a value that is negative or not finite.
  [[nodiscard]] double at(double frequency) const;
  /// A few lines, the strongest first, that have its autocorrelation to nine digits for times up to `horizon`.
  [[nodiscard]] std::vector<SpectralLine> lines(double horizon) const;

 private:
  /// Adds as many lines as follow the formula between these frequencies, none more than `widest` from the next few.
  void add_fine_lines(double from, double to, double widest, std::vector<SpectralLine>& lines) const;

  Interval band_;
  std::vector<double> parameters_;
  Expression formula_;
};

}  // namespace ketsweep::detail
