#pragma once

#include "controls/slice.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// One link on the way from an optimiser's parameters to the fields that the system sees. Both sides have a row for
/// each point in time, and a number for each control.
class ControlMap {
 public:
  virtual ~ControlMap() = default;
  [[nodiscard]] virtual Fields apply(Fields input) const = 0;
  /// The chain rule: from derivatives by the output to derivatives by the input, at this input.
  [[nodiscard]] virtual Fields transpose(const Fields& input, Fields by_output) const = 0;
  /// The rows of the output that can change when these rows of the input do.
  [[nodiscard]] virtual Window reach(Window changed) const = 0;
};

}  // namespace ketsweep::detail
