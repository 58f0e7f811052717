#pragma once

#include <cstdint>

#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// A cheap stepper in single precision, with a ladder of finer and finer settings. It takes no notice of the tolerances
/// in the calls.
class Draft : public Stepper {
 public:
  /// About the relative error of a state after a pass, from rounding alone.
  static constexpr double rounding = 3e-7;

  virtual void use_rung(std::size_t rung) = 0;
  [[nodiscard]] virtual std::uint64_t traffic() const { return 0; }
};

}  // namespace ketsweep::detail
