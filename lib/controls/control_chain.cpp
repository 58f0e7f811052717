#include "controls/control_chain.hpp"

namespace ketsweep::detail {

Fields ControlChain::apply(Fields input) const {
  for (const auto& map : maps_) input = map->apply(std::move(input));
  return input;
}

Fields ControlChain::transpose(const Fields& input, Fields by_output) const {
  std::vector<Fields> between;  // the outputs of all maps but the last
  for (std::size_t i = 0; i + 1 < maps_.size(); ++i)
    between.push_back(maps_[i]->apply(i == 0 ? input : between.back()));
  for (std::size_t i = maps_.size(); i-- > 0;)
    by_output = maps_[i]->transpose(i == 0 ? input : between[i - 1], std::move(by_output));
  return by_output;
}

Window ControlChain::reach(Window changed) const {
  for (const auto& map : maps_) changed = map->reach(changed);
  return changed;
}

// Registers a function that makes a map for these controls, or returns null where they do not ask for it.
#define KETSWEEP_CONTROL_MAP(make)                           \
  std::unique_ptr<const ControlMap> make(const ControlSet&); \
  chain.append(make(controls))

ControlChain response_of(const ControlSet& controls) {
  ControlChain chain;
  KETSWEEP_CONTROL_MAP(make_substeps);
  KETSWEEP_CONTROL_MAP(make_filters);
  return chain;
}

}  // namespace ketsweep::detail
