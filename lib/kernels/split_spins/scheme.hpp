#pragma once

#include <cstddef>
#include <vector>

namespace ketsweep::detail {

/// How one slice is approximated by a symmetric product of the layers' exponentials.
struct Scheme {
  enum class Formula {
    strang,       ///< second order, 1 stage
    omelyan2,     ///< second order, 2 stages
    omelyan4,     ///< fourth order, 4 stages; known as PEFRL
    blanes_moan4  ///< fourth order, 6 stages
  };

  Formula formula = Formula::strang;
  int substeps = 1;  ///< the formula is applied so many times, to equal parts of the slice

  [[nodiscard]] int order() const { return formula == Formula::strang || formula == Formula::omelyan2 ? 2 : 4; }
  /// In a whole slice. A stage goes through the layers and back.
  [[nodiscard]] int stages() const;
  bool operator==(const Scheme&) const = default;
};

/// exp(−i·share·time·layer)
struct LayerFactor {
  std::size_t layer;
  double share;
};

/// The product for one slice. It reads the same in both directions, and no two neighbours are of the same layer.
std::vector<LayerFactor> product_of(Scheme scheme, std::size_t layers);

}  // namespace ketsweep::detail
