#include "dynamics/guess.hpp"

#include "core/random.hpp"

namespace ketsweep::detail {

Fields guess_of(const Model& model, const Scales& scales, std::uint64_t seed) {
  Fields defaults(model.slices(), std::vector<double>(model.controls.size()));
  for (std::size_t m = 0; m < model.controls.size(); ++m) {
    RandomStream stream(seed, RandomUse::guess, m);
    for (auto& row : defaults) row[m] = 0.2 * scales.field(m) * stream.symmetric();
  }
  return model.guess(seed, defaults);
}

}  // namespace ketsweep::detail
