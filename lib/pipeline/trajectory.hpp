#pragma once

#include <span>
#include <string>
#include <vector>
#include "controls/slice.hpp"
#include "core/archive.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "ketsweep/result.hpp"
#include "optimize/sweep_cursor.hpp"

namespace ketsweep::detail {

class Observables;

/// What was found out about a term of the objective while it was set up.
struct TermFindings {
  std::vector<GroundLevel> grounds{};
  bool range_is_bound = false;  ///< its best value is not known, and may be short of its range
  std::string obstacle{};       ///< why no pulse can get any of its target, if that is known
};

/// What the cuts of a matrix product state have done in a pass.
struct Truncation {
  Bonds bonds{};
  double error = 0;  ///< about how much that has changed the value
};

/// A matrix product state on one edge.
struct ChainView {
  double value;                   ///< of its term, as it stands there
  Fields populations;             ///< of each level of each site
  std::vector<double> entropies;  ///< across each bond, in bits
  MatrixProductState state;
};

/// The state ψ of one term of the objective, for one member of the ensemble, on its way through the steps. Its engine
/// decides what form the state has. Each Slice here is one step, with the coefficients of the member's operators.
class Trajectory {
 public:
  virtual ~Trajectory() = default;

  /// Announces the coefficients of the next pass, on all steps.
  virtual void prepare(const Fields& coefficients) = 0;
  /// Puts ψ on the first edge.
  virtual void start_forward() = 0;
  /// Crosses steps that do not change. With `both` a costate goes along, even where the pass could do without it.
  virtual void cross(std::span<const Slice> slices, bool both) = 0;

  /// After a forward pass: the term's value with its weight, and the same with a gate's figures.
  [[nodiscard]] virtual double value() const = 0;
  [[nodiscard]] virtual TermValue report() const = 0;
  /// Of a value that is a mean over random samples.
  [[nodiscard]] virtual double variance() const { return 0; }
  /// As Functional::steepness.
  [[nodiscard]] virtual double steepness() const { return 0; }
  [[nodiscard]] virtual std::optional<Truncation> truncation() const { return std::nullopt; }
  /// For a model that is on a chain.
  [[nodiscard]] virtual ChainView view() const { throw Error("the state is no matrix product state"); }
  /// The values that the term can have.
  [[nodiscard]] virtual Interval range() const = 0;
  /// Whether the value is a fidelity to be raised, whose logarithm is then a better guide than itself.
  [[nodiscard]] virtual bool is_fidelity() const { return false; }
  [[nodiscard]] virtual const TermFindings& findings() const = 0;

  /// Announces that the next pass will read these on the edges of the slices.
  virtual void watch(const Observables& /*observables*/) {}
  /// Adds `weight` times their expectation values on the present edge.
  virtual void read(Observables& observables, double weight, std::span<double> sums) const = 0;
};

/// A trajectory that also carries the costate χ, the derivative of the value by ψ, and so gives derivatives by the
/// coefficients.
///
/// A backward pass makes χ on the last edge and takes ψ and χ back. In a sweep one of the two leads: it carries a
/// change of the coefficients onwards, ψ on the way forward and χ on the way back. Its partner sees the steps ahead as
/// they were, so their overlap gives the new value with no further propagation.
class AdjointTrajectory : public Trajectory {
 public:
  /// Makes χ from ψ on the last edge, which `coefficients` led to. If the pass is `reversible`, it may reverse() and
  /// change steps again and again.
  virtual void start_backward(const Fields& coefficients, bool reversible) = 0;
  /// Takes ψ and χ across the steps. `rows` has a row for each: ∂value/∂coefficient is added to its first numbers, one
  /// for each control and drive, and an estimate of their error of truncation to its last.
  virtual void differentiate(std::span<const Slice> slices, std::span<double> rows) = 0;
  /// How much the value changes, to first order, for a unit relative error in the state.
  [[nodiscard]] virtual double sensitivity() const = 0;
  /// What it has learnt from earlier passes.
  virtual void serialize(Archive& archive) = 0;

  // The rest serves sweeps.

  /// From now on the value is followed only by its tangent after the last forward pass, as in classic Krotov.
  virtual void linearize() = 0;
  /// Faces the other way, on this edge.
  virtual void reverse(std::size_t edge) = 0;
  /// For a fidelity: its value by <χ|ψ>, when that was last taken.
  [[nodiscard]] virtual double current_value() const = 0;
  /// Adds the second derivatives of what attempt() returns, if the engine claims to have them. Nothing moves.
  virtual void add_hessian(Slice slice, std::span<double> hessian) = 0;
  /// Moves the partner across the step ahead. Adds to `row` as differentiate() does, unless it is empty.
  virtual void move_partner(Slice slice, std::span<double> row) = 0;
  /// After that, takes the leader across on trial, and returns the gain.
  virtual double attempt(Slice slice) = 0;
  /// Keeps the last attempt.
  virtual void commit(std::size_t slice) = 0;
};

}  // namespace ketsweep::detail
