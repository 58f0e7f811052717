#pragma once

#include <string>
#include <vector>

#include "formats/pulse_table.hpp"
#include "support/checks.hpp"

namespace ketsweep::test {

/// Reads text as a pulse or a column, for controls and slices that a test may change.
struct PulseReader {
  Fields read(const std::string& text) { return detail::pulse_in({text, "f"}, controls, time, format).fields; }
  std::vector<double> column(const std::string& text, const detail::ColumnChoice& choice = {"x", false}) {
    return detail::column_in({text, "f"}, choice, time, format);
  }
  auto refused(const std::string& text, std::string_view cause) {
    return refuses([&] { read(text); }, cause);
  }
  [[nodiscard]] bool warned(std::string_view cause) const { return warnings.find(cause) != std::string::npos; }

  std::vector<std::string> controls{"x", "y"};
  Time time{.duration = 1, .slices = 3};
  std::string warnings;
  PulseFormat format{.on_warning = [this](const std::string& warning) { warnings += warning; }};
};

}  // namespace ketsweep::test
