#pragma once

#include <memory>
#include <optional>

#include "cost/plan.hpp"
#include "cost/prepared_term.hpp"
#include "optimize/cost_function.hpp"
#include "propagation/stepper.hpp"
#include "relaxation/snapshots.hpp"

namespace ketsweep::detail {

/// The state ψ and the costate χ of one term of the objective, on one edge between slices.
///
/// A forward pass takes ψ from the initial state to the end, and gives the value. A backward pass starts χ as the
/// value's derivative by ψ there, and takes both back, which gives the gradient. No state on the way is stored,
/// unless the system relaxes: then ψ cannot go back, nor χ forward, and each is recalled from snapshots.
///
/// A running term adds its derivative to χ on every edge. Where a sweep has changed the fields since, those derivatives
/// belong to the reference: the state as it was in the last forward pass, which is propagated again for them.
class Trajectory {
 public:
  Trajectory(PreparedTerm term, std::unique_ptr<Stepper> stepper, const Model& model, const DampedPlan& damped,
             const Accuracy& accuracy, Workspace& workspace);

  /// From now on an overlap, too, is followed only by its tangent after the last forward pass, as in classic Krotov.
  void linearize() {
    overlap_ = nullptr;
    is_linearized_ = true;
  }

  /// From the next forward pass on, slices are crossed by this stepper. Null stands for its own, the exact one.
  void use(Stepper* draft) { draft_ = draft; }

  /// Puts ψ on the first edge. χ stays where a backward pass left it.
  void start_forward();
  /// Makes χ from ψ on the last edge, which `coefficients` led to. If the pass is `reversible`, it may reverse() and
  /// change slices again and again, always against the same reference.
  void start_backward(const Fields& coefficients, bool reversible);
  /// Faces the other way, on this edge.
  void reverse(std::size_t edge);

  /// Crosses slices that do not change. Without `both`, only ψ goes forward, or χ back, if that is enough.
  void cross(std::span<const Slice> slices, bool both);
  /// Takes ψ and χ across the slices, and adds to `rows` as Stepper::differentiate does.
  void differentiate(std::span<const Slice> slices, std::span<double> rows);

  /// After a forward pass: measures the last edge again, since a shared choice has changed. With a `phase`, a gate
  /// counts as Re<phase·target|ψ> from now on, and without one as its term says.
  void measure_again(std::optional<Complex> phase = {});

  /// Known after a forward pass.
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] TermValue report() const;
  /// The term's functional as it stands on this edge, on the way forward.
  [[nodiscard]] double measure(std::size_t edge) const { return functional(edge).value(state_); }
  [[nodiscard]] Interval range() const { return term_.range(model_); }
  [[nodiscard]] bool is_fidelity() const {
    return !term_.running && !is_linearized_ && !term_.best && term_.functionals.back()->is_fidelity();
  }
  /// For a fidelity: its value by <χ|ψ>, when that was last taken. Unless it is an overlap, that is its tangent's.
  [[nodiscard]] double current_value() const {
    return overlap_ != nullptr ? overlap_->value_at(z_) : tangent_offset_ + z_.real();
  }
  /// How much the value changes, to first order, for a unit relative error in the columns.
  [[nodiscard]] double sensitivity() const;

  /// An edge here lies between two steps. Only those between two slices of the pulse have a functional.
  [[nodiscard]] Functional& functional(std::size_t edge) const {
    return with_phase_ ? *with_phase_ : term_.at(edge / model_.controls.substeps());
  }
  [[nodiscard]] const PreparedTerm& term() const { return term_; }
  [[nodiscard]] const Vector& state() const { return state_; }
  [[nodiscard]] Workspace& workspace() const { return workspace_; }
  [[nodiscard]] Stepper& stepper() const { return draft_ != nullptr ? *draft_ : *stepper_; }
  [[nodiscard]] std::uint64_t applications() const { return stepper_->applications(); }
  void serialize(Archive& archive) { stepper_->serialize(archive); }

 private:
  friend class SliceUpdate;

  /// What stands in for undoing a step, under relaxation.
  struct History {
    Snapshots states;
    Snapshots costates;     ///< counted from the end. Each holds the tangent of its own edge
    Snapshots references;   ///< for the tangents of a running term that is not linear
    Fields coefficients{};  ///< of each step, as it was last crossed
    double tolerance = 0;   ///< of the states, so that each comes out again with the same bits
  };

  [[nodiscard]] bool is_forward() const { return direction_ == Direction::forward; }
  [[nodiscard]] double time() const { return is_forward() ? model_.dt() : -model_.dt(); }
  /// The leader carries a change of the fields onwards: ψ on the way forward, and χ on the way back. Its partner sees
  /// the slices ahead as they were.
  Vector& leader() { return is_forward() ? state_ : costate_; }
  Vector& partner() { return is_forward() ? costate_ : state_; }
  void move_leader(std::span<const Slice> slices, Vector& to);
  /// Moves a vector that only the gradient depends on.
  void move(std::span<const Slice> slices, Vector& x);
  /// Of ψ and χ, each in place.
  Crossing crossing_of(Slice slice);

  /// The first of these slices that one call of the stepper can take.
  [[nodiscard]] std::span<const Slice> first_run(std::span<const Slice> slices, bool moves_partner) const;
  /// Moves the partner across one slice.
  void move_partner(Slice slice);
  /// As Stepper::differentiate, for a trajectory with a history. The partner crosses, and the leader stays.
  void differentiate_damped(Slice slice, std::span<double> row);
  /// The leader has crossed this slice.
  void note(Slice slice);
  void recall_state(Snapshots& snapshots, const Fields& coefficients, std::size_t edge, Vector& x);
  void recall_costate(std::size_t edge);
  /// The state that this edge's tangent belongs to.
  const Vector& reference_at(std::size_t edge);

  [[nodiscard]] double edge_weight(std::size_t edge) const;
  [[nodiscard]] Complex slope() const { return overlap_ != nullptr ? overlap_->slope_at(z_) : 1; }
  void move_reference(std::size_t slice);
  /// Puts the reference's derivative on this edge into χ, or on the way forward takes it out.
  void add_reference_tangent(std::size_t edge);
  void normalize_columns();
  /// Measures on the edge behind this slice, and keeps χ's sum over the later edges up to date.
  void arrive(std::size_t slice, bool with_costate);
  void update_on(std::size_t edge, std::size_t slice, bool with_costate);

  PreparedTerm term_;
  std::unique_ptr<Stepper> stepper_;
  Stepper* draft_ = nullptr;
  const Model& model_;
  const Accuracy& accuracy_;
  Workspace& workspace_;
  std::size_t slices_;  ///< the steps of the model
  /// Set for an overlap at the end. Its costate is the target itself, so that <χ|ψ> gives the true value on every edge.
  const Overlap* overlap_;
  std::unique_ptr<Overlap> with_phase_;  ///< stands in for the functional of a gate whose phase is held

  Direction direction_ = Direction::forward;
  bool reversible_ = false;
  Vector state_;
  Vector costate_;
  Vector reference_;
  Fields reference_coefficients_;
  Complex z_;                  ///< <χ|ψ>
  double tangent_offset_ = 0;  ///< the value less Re<χ|ψ>, where the backward pass began
  bool is_linearized_ = false;
  double costate_norm_ = 0;
  double value_ = 0;
  TermValue figures_;  ///< of a gate
  std::optional<History> history_;
};

}  // namespace ketsweep::detail
