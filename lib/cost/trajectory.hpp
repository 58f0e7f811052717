#pragma once

#include <memory>
#include <span>

#include "cost/prepared_term.hpp"
#include "propagation/hessian.hpp"

namespace ketsweep::detail {

enum class Direction { forward, backward };

/// The relative error below which asking for more accuracy gains nothing.
inline constexpr double rounding = 1e-15;

/// The errors allowed over a whole pass.
struct Accuracy {
  double state = 1e-10;       ///< of the columns that give the value, and the gain of a step
  double gradient = 1e-10;    ///< of the columns that give the gradient
  double truncation = 1e-10;  ///< as in Crossing
};

/// One term's state and costate, on one edge between slices.
///
/// The leader is the one of the two that carries a change of the fields onwards: the state on the way forward, and
/// the costate on the way back. The other is its partner, which sees the slices ahead as they were.
class Trajectory {
 public:
  Trajectory(PreparedTerm term, std::unique_ptr<Derivative> derivative, SlicePropagator& propagator, const Model& model,
             const Accuracy& accuracy, Workspace& workspace);

  /// From now on an overlap, too, is followed only by its tangent after the last forward pass, as in classic Krotov.
  void linearize() { overlap_ = nullptr; }

  /// Puts the state on the first edge. The costate stays where a backward pass left it.
  void start_forward();
  /// Makes the costate from the state on the last edge, which `fields` led to.
  /// With `reversible` it may reverse() and change slices again and again, always against the tangents of this
  /// trajectory.
  void start_backward(const Fields& fields, bool reversible);
  /// Faces the other way, on this edge.
  void reverse(std::size_t edge);

  /// Crosses a slice that does not change. The partner may stay behind if no gradient is to follow in this pass.
  void skip(Slice slice, bool gradient_follows);
  /// Adds the second derivatives of what attempt() returns, on the slice ahead. Nothing moves.
  void add_hessian(Slice slice, SecondDerivative& formula, std::span<double> hessian);
  /// Moves the partner across, and with `advance` the leader too. Returns as Derivative::cross does.
  double differentiate(Slice slice, bool advance, std::span<double> gradient);
  /// Moves the partner across, as differentiate() does.
  void send_partner(Slice slice);
  /// After either, takes the leader across under other fields on trial. Returns the gain in value: exactly
  /// for an overlap at the end, and otherwise a bound from below.
  double attempt(Slice slice);
  /// Keeps the last attempt.
  void commit(std::size_t slice);

  /// Known after a forward pass.
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] TermValue report() const { return {value_, gate_}; }
  /// The term's quantity as it stands on this edge, on the way forward.
  [[nodiscard]] double measure(std::size_t edge) const { return term_.at(edge).value(state_); }
  [[nodiscard]] const PreparedTerm& term() const { return term_; }
  [[nodiscard]] Workspace& workspace() const { return workspace_; }
  [[nodiscard]] const Vector& state() const { return state_; }
  [[nodiscard]] const std::vector<double>& populations() const { return term_.populations; }
  void serialize(Archive& archive) { derivative_->serialize(archive); }
  [[nodiscard]] Interval range() const;
  [[nodiscard]] bool is_fidelity() const { return overlap_ != nullptr && overlap_->is_fidelity(); }
  /// The value before the slice that was last differentiated, for a fidelity.
  [[nodiscard]] double level() const { return overlap_->value_at(z_); }
  /// How much the value changes, to first order, for a unit relative error in the columns.
  [[nodiscard]] double sensitivity() const;

 private:
  [[nodiscard]] double edge_weight(std::size_t edge) const;
  [[nodiscard]] Complex slope() const { return overlap_ != nullptr ? overlap_->slope_at(z_) : 1; }
  [[nodiscard]] double time() const { return direction_ == Direction::forward ? dt_ : -dt_; }
  [[nodiscard]] double per_slice(double tolerance) const { return tolerance / static_cast<double>(slices_); }
  Vector& leader() { return direction_ == Direction::forward ? state_ : costate_; }
  Vector& partner() { return direction_ == Direction::forward ? costate_ : state_; }
  /// Puts the reference's tangent on this edge into the costate, or on the way forward takes it out.
  void add_own_tangent(std::size_t edge);
  void normalize_columns();
  /// Measures on the edge that was reached, and keeps the costate's sum over later edges up to date.
  void arrive(std::size_t slice, bool with_costate);

  PreparedTerm term_;
  std::unique_ptr<Derivative> derivative_;
  const Model& model_;
  SlicePropagator& propagator_;
  const Accuracy& accuracy_;
  Workspace& workspace_;
  std::size_t slices_;
  double dt_;
  /// Set for an overlap at the end. Its costate is the target itself, so that z gives the true value on every edge.
  const Overlap* overlap_;

  Direction direction_ = Direction::forward;
  Vector state_;
  Vector costate_;
  Workspace::Loan trial_;
  /// A running term's costate holds tangents to the trajectory of the last forward pass. No trajectory is stored, so
  /// that state is propagated again to take them out.
  Vector reference_;
  Fields reference_fields_;
  Complex z_;  ///< <costate|state>
  double costate_norm_ = 0;
  double value_ = 0;
  std::optional<GateFidelity> gate_;
  bool reversible_ = false;
};

}  // namespace ketsweep::detail
