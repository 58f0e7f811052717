#pragma once

#include <memory>
#include <span>

#include <cmath>
#include "controls/scales.hpp"
#include "linalg/workspace.hpp"
#include "propagation/derivative.hpp"
#include "propagation/slice_propagator.hpp"

namespace ketsweep::detail {

/// Of a square matrix.
inline std::size_t side_of(std::span<const double> matrix) {
  return static_cast<std::size_t>(std::sqrt(matrix.size()));
}

/// A formula for the second derivatives by the fields of one slice.
/// See Schirmer and de Fouquieres, "Higher-Order Methods".
class SecondDerivative {
 public:
  virtual ~SecondDerivative() = default;

  /// hessian[m·M + n] += Re(conj(slope)·∂²z/∂f_m∂f_n). The moves' destinations are only scratch space.
  virtual void add(const Crossing& crossing, std::span<double> hessian) = 0;
  virtual void serialize(Archive& /*archive*/) {}
};

/// From vectors alone: central differences of the slice's gradient, good to about 1e-8.
class DifferencedHessian final : public SecondDerivative {
 public:
  DifferencedHessian(SlicePropagator& propagator, std::unique_ptr<Derivative> derivative, const Scales& scales,
                     Workspace& workspace)
      : propagator_(propagator), derivative_(std::move(derivative)), scales_(scales), workspace_(workspace) {}
  void add(const Crossing& crossing, std::span<double> hessian) override;
  void serialize(Archive& archive) override { derivative_->serialize(archive); }

 private:
  SlicePropagator& propagator_;
  std::unique_ptr<Derivative> derivative_;
  const Scales& scales_;
  Workspace& workspace_;
};

/// −Δt²/2·<costate|{H_m, H_n}|state> in the middle of the slice, which holds for a short one.
class ApproximateHessian final : public SecondDerivative {
 public:
  ApproximateHessian(SlicePropagator& propagator, Workspace& workspace)
      : propagator_(propagator), workspace_(workspace) {}
  void add(const Crossing& crossing, std::span<double> hessian) override;

 private:
  SlicePropagator& propagator_;
  Workspace& workspace_;
};

}  // namespace ketsweep::detail
