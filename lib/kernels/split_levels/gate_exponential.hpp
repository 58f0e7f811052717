#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/split_levels/gate_layers.hpp"
#include "kernels/split_levels/tile_loops.hpp"
#include "linalg/decompositions.hpp"

namespace ketsweep::detail::site_gates {

/// One for each block of a gate.
using Eigenbases = std::vector<Eigenbasis>;

/// Of the gate's terms, with these numbers on the parts 1, 2, ...
Eigenbases diagonalize(const SiteGate& gate, std::span<const double> weights);

/// U = exp(−i·time·h), for the sum h of a gate's terms in one slice.
class GateExponential {
 public:
  GateExponential(const SiteGate& gate, std::shared_ptr<const Eigenbases> bases, double time);

  [[nodiscard]] const SiteGate& gate() const { return gate_; }
  /// Block after block.
  [[nodiscard]] const std::vector<Single>& matrices() const { return matrices_; }

  /// With U†·∂U/∂weight = −i·K, adds Im(factor·<λ|K|ψ>) to the gradient, which may lack the last weights. `overlaps`
  /// are those of λ and ψ before the gate, as add_overlaps() gives them, for each block that is not fixed.
  void add_gradient(const double* overlaps, Complex factor, std::span<double> gradient) const;

 private:
  const SiteGate& gate_;
  std::shared_ptr<const Eigenbases> bases_;
  double time_;
  std::vector<Single> matrices_;
};

}  // namespace ketsweep::detail::site_gates
