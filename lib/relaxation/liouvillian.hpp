#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "propagation/generator.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {

/// The whole generator G = −i·[H, ·] + D of one step, known by its products.
class Liouvillian {
 public:
  struct Bounds {
    NumericalRange range;
    double energy = 0;  ///< on state vectors, the multiple of the identity that has been taken out of H
    bool is_proven = true;
  };

  virtual ~Liouvillian() = default;

  /// Takes the coefficients of a step. The next calls are about that step.
  virtual Bounds set(std::span<const double> coefficients) = 0;
  /// As Damping::apply, with G in the place of D. The sum has no image.
  virtual void apply(const DampedSum& sum) = 0;
  /// Applies an adjoint sum, and adds Re<factor·x|∂G/∂coefficient|right> for each driven operator.
  virtual void contract_and_apply(const DampedSum& sum, Complex factor, const Vector& right,
                                  std::span<double> gradient) = 0;
  /// Its products, but for those that a Generator counts.
  [[nodiscard]] virtual std::uint64_t applications() const { return 0; }
};

/// On state vectors or whole density matrices.
std::unique_ptr<Liouvillian> liouvillian_of(Generator& generator, Damping& damping, Workspace& workspace);

}  // namespace ketsweep::detail
