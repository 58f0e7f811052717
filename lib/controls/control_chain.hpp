#pragma once

#include <memory>
#include <vector>

#include "controls/control_map.hpp"
#include "controls/control_set.hpp"

namespace ketsweep::detail {

/// Maps that follow one another. With none it is the identity.
class ControlChain final : public ControlMap {
 public:
  /// A null map is left out.
  void append(std::unique_ptr<const ControlMap> map) {
    if (map) maps_.push_back(std::move(map));
  }
  [[nodiscard]] bool is_identity() const { return maps_.empty(); }

  [[nodiscard]] Fields apply(Fields input) const override;
  [[nodiscard]] Fields transpose(const Fields& input, Fields by_output) const override;
  [[nodiscard]] Window reach(Window changed) const override;

 private:
  std::vector<std::unique_ptr<const ControlMap>> maps_;
};

/// The maps from the pulse, which is bounded and exported, to the fields that the system sees on each step.
ControlChain response_of(const ControlSet& controls);

}  // namespace ketsweep::detail
