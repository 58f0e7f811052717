#include "controls/control_chain.hpp"

namespace ketsweep::detail {
namespace {

/// Holds each slice's fields on all of its steps.
class Substeps final : public ControlMap {
 public:
  explicit Substeps(std::size_t count) : count_(count) {}

  [[nodiscard]] Fields apply(Fields pulse) const override {
    Fields steps;
    steps.reserve(pulse.size() * count_);
    for (const auto& row : pulse) steps.insert(steps.end(), count_, row);
    return steps;
  }

  [[nodiscard]] Fields transpose(const Fields& pulse, Fields by_steps) const override {
    Fields sums(pulse.size(), std::vector<double>(pulse.front().size()));
    for (std::size_t j = 0; j < by_steps.size(); ++j)
      for (std::size_t m = 0; m < by_steps[j].size(); ++m) sums[j / count_][m] += by_steps[j][m];
    return sums;
  }

  [[nodiscard]] Window reach(Window changed) const override { return {changed.begin * count_, changed.end * count_}; }

 private:
  std::size_t count_;
};

}  // namespace

std::unique_ptr<const ControlMap> make_substeps(const ControlSet& controls) {
  return controls.substeps() > 1 ? std::make_unique<Substeps>(controls.substeps()) : nullptr;
}

}  // namespace ketsweep::detail
