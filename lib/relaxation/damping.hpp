#pragma once

#include <memory>

#include "linalg/workspace.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// out = turn·(−i)·[H, x] + damp·D(x) + shift·x + addend + source_factor·source
///
/// D is the part of the generator that relaxes. On state vectors the commutator stands for H·x, and D(x) is −loss·x/2.
/// `out` may be the addend or the source, and may not be x.
struct DampedSum {
  const Vector* x;
  Vector* out;
  bool adjoint;  ///< D† takes the place of D
  double damp;
  double shift = 0;
  const Vector* image = nullptr;  ///< H·x; null leaves the commutator out
  double turn = 0;
  const Vector* addend = nullptr;
  const Vector* source = nullptr;
  double source_factor = 0;
};

/// A rectangle that holds <x|D(x)> for every x of unit norm.
struct NumericalRange {
  Interval real{};
  double imaginary = 0;  ///< the largest size
};

/// Applies D, with the sums around it in the same pass.
class Damping {
 public:
  virtual ~Damping() = default;
  /// A copy that another thread can use, with this workspace.
  [[nodiscard]] virtual std::shared_ptr<Damping> copy_on(Workspace& workspace) const = 0;
  /// Takes the rates that follow formulas from the coefficients of a step. The next three calls are about that step.
  virtual void set_rates(std::span<const double> /*coefficients*/) {}
  /// Adds Re<factor·left|∂D/∂coefficient|right> for each of those rates.
  virtual void contract(Complex /*factor*/, const Vector& /*left*/, const Vector& /*right*/,
                        std::span<double> /*sums*/) {}
  virtual void apply(const DampedSum& sum) = 0;
  [[nodiscard]] virtual NumericalRange range() const = 0;
  [[nodiscard]] virtual bool on_densities() const = 0;
};

/// For the model's columns. In a quantum trajectory every way of leaving a state counts as loss.
std::shared_ptr<Damping> make_damping(const Model& model, Workspace& workspace);
/// For density matrices, at rates that stay as they are.
std::shared_ptr<Damping> make_jump_damping(const Relaxation& relaxation, const Model& model);

/// √rate·L in the space that is worked in.
Matrix jump_matrix(const HermitianParts& jump, const Space& space);
/// Σ L†L + loss in that space.
Matrix decay_matrix(const Relaxation& relaxation, const Space& space);
/// A bound on the eigenvalues of one source's part of that sum, which takes no matrix.
double fastest_decay(const RelaxationSource& source, const Space& space);
/// The same for all of them. A rate that follows a formula counts with its largest value on these steps.
double fastest_decay(const Model& model, const Fields& coefficients = {});

}  // namespace ketsweep::detail
