#include <algorithm>
#include <cmath>

#include "controls/control_chain.hpp"

namespace ketsweep::detail {
namespace {

/// y_j = feedback·y_(j−1) + Σ taps[i]·f_(j−i) for some of the controls, with zeros before the first step.
class Filters final : public ControlMap {
 public:
  struct Line {
    std::size_t control;
    std::span<const double> taps;  ///< of a response
    double share = 0;              ///< or, of a low pass, what one step takes of the input; the feedback is the rest
  };

  Filters(std::vector<Line> lines, std::size_t steps) : lines_(std::move(lines)), steps_(steps) {}

  [[nodiscard]] Fields apply(Fields input) const override {
    run([&](std::size_t j) -> std::vector<double>& { return input[j]; });
    return input;
  }

  /// The transpose of a convolution is the same convolution backwards in time.
  [[nodiscard]] Fields transpose(const Fields& /*input*/, Fields by_output) const override {
    run([&](std::size_t j) -> std::vector<double>& { return by_output[steps_ - 1 - j]; });
    return by_output;
  }

  /// A low pass reaches as far as its memory stays above rounding, which is e^−37.
  [[nodiscard]] Window reach(Window changed) const override {
    double memory = 0;
    for (const Line& line : lines_)
      memory = std::max(memory, line.taps.empty() ? 37 / line.share : static_cast<double>(line.taps.size() - 1));
    return {changed.begin,
            changed.end + static_cast<std::size_t>(std::min(memory, static_cast<double>(steps_ - changed.end)))};
  }

 private:
  template <class Row>
  void run(const Row& row) const {
    std::vector<double> input(steps_);
    for (const auto& [m, taps, share] : lines_) {
      for (std::size_t j = 0; j < steps_; ++j) input[j] = row(j)[m];
      double y = 0;
      for (std::size_t j = 0; j < steps_; ++j) {
        y = taps.empty() ? y + share * (input[j] - y) : 0;
        for (std::size_t i = 0; i < std::min(taps.size(), j + 1); ++i) y += taps[i] * input[j - i];
        row(j)[m] = y;
      }
    }
  }

  std::vector<Line> lines_;
  std::size_t steps_;
};

}  // namespace

std::unique_ptr<const ControlMap> make_filters(const ControlSet& controls) {
  std::vector<Filters::Line> lines;
  for (std::size_t m = 0; m < controls.size(); ++m) {
    if (const auto* response = std::get_if<Response>(&controls[m].filter)) lines.push_back({m, response->taps});
    if (const auto* lowpass = std::get_if<Lowpass>(&controls[m].filter))
      lines.push_back({m, {}, -std::expm1(-controls.step_length() / lowpass->time)});
  }
  return lines.empty() ? nullptr : std::make_unique<Filters>(std::move(lines), controls.steps());
}

}  // namespace ketsweep::detail
