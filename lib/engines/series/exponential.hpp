#pragma once

#include <span>

#include "ketsweep/options.hpp"
#include "linalg/workspace.hpp"
#include "propagation/generator.hpp"
#include "propagation/slice_propagator.hpp"

namespace ketsweep::detail {

/// exp(−iHt)·x at several times from one expansion, in substeps where one does not reach.
class Exponential {
 public:
  Exponential(Generator& generator, Workspace& workspace) : generator_(generator), workspace_(workspace) {}
  virtual ~Exponential() = default;

  /// The times share one sign and grow in size. The last sample alone may write over x.
  /// Each result is within tolerance·‖x‖ of the truth, up to rounding.
  void propagate(const Vector& x, std::span<const Sample> samples, double tolerance);

 protected:
  /// Prepares an expansion around x, and returns how much of `span` it covers with an error of at most
  /// `error_rate` per unit of time.
  virtual double reach(const Vector& x, double span, double error_rate) = 0;
  /// Writes factor·exp(−i(H − centre)·time)·x, for times within reach.
  virtual void expand(const Vector& x, std::span<const Sample> samples, double tolerance) = 0;

  [[nodiscard]] Generator& generator() const { return generator_; }
  [[nodiscard]] Workspace& workspace() const { return workspace_; }

 private:
  Generator& generator_;
  Workspace& workspace_;
};

}  // namespace ketsweep::detail
