#pragma once

#include <memory>
#include <optional>
#include "optimize/cost_function.hpp"
#include "pipeline/prepared_term.hpp"
#include "pipeline/trajectory.hpp"
#include "propagation/hessian.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// A trajectory whose ψ and χ are columns of amplitudes, which a Stepper moves. Its two forms differ in how the partner
/// comes back to an edge: by undoing steps, or from snapshots.
///
/// A running term adds its derivative to χ on every edge. Where a sweep has changed the fields since, those derivatives
/// belong to the reference: the state as it was in the last forward pass, which is found again for them.
class VectorTrajectory : public AdjointTrajectory {
 public:
  struct Parts {
    PreparedTerm term;
    const Model& model;
    Stepper& stepper;
    const Accuracy& accuracy;
    Workspace& workspace;
    std::unique_ptr<SecondDerivative> hessian{};
  };
  explicit VectorTrajectory(Parts parts);

  void prepare(const Fields& coefficients) final { stepper_.prepare(coefficients); }
  void start_forward() final;
  void cross(std::span<const Slice> slices, bool both) final;
  [[nodiscard]] double value() const final { return value_; }
  [[nodiscard]] TermValue report() const final;
  [[nodiscard]] double steepness() const final {
    return (term_.running ? model_.time.duration : 1) * term_.functionals.back()->steepness();
  }
  [[nodiscard]] Interval range() const final { return term_.range(model_); }
  [[nodiscard]] bool is_fidelity() const final {
    return !term_.running && !is_linearized_ && !term_.best && term_.functionals.back()->is_fidelity();
  }
  [[nodiscard]] const TermFindings& findings() const final { return term_.findings; }
  void read(Observables& observables, double weight, std::span<double> sums) const final {
    term_.read(observables, state_, weight, model_, workspace_, sums);
  }

  void start_backward(const Fields& coefficients, bool reversible) final;
  void differentiate(std::span<const Slice> slices, std::span<double> rows) final;
  [[nodiscard]] double sensitivity() const final;
  void serialize(Archive& archive) final;

  void linearize() final {
    overlap_ = nullptr;
    is_linearized_ = true;
  }
  void reverse(std::size_t edge) final;
  [[nodiscard]] double current_value() const final {
    return overlap_ != nullptr ? overlap_->value_at(z_) : tangent_offset_ + z_.real();
  }
  void add_hessian(Slice slice, std::span<double> hessian) final;
  void move_partner(Slice slice, std::span<double> row) final;
  double attempt(Slice slice) final;
  void commit(std::size_t slice) final;

  /// A whole forward pass at once, for a term at the end: `evolution` is the product of all steps.
  void cross_all(const DenseMatrix& evolution);
  /// After start_backward(): adds the matrix M by which a change δ·ψ of the state changes the value by Re Tr δ·M.
  void add_response(DenseMatrix& response) const;

  /// After a forward pass: measures the last edge again, since a shared choice has changed. With a `phase`, a gate
  /// counts as Re<phase·target|ψ> from now on, and without one as its term says.
  void measure_again(std::optional<Complex> phase = {});
  /// An edge here lies between two steps.
  [[nodiscard]] Functional& functional(std::size_t edge) const {
    return with_phase_ ? *with_phase_ : term_.at(model_.grid->slices_before(edge));
  }
  [[nodiscard]] const PreparedTerm& term() const { return term_; }
  [[nodiscard]] const Vector& state() const { return state_; }
  [[nodiscard]] Workspace& workspace() const { return workspace_; }
  [[nodiscard]] Stepper& stepper() const { return stepper_; }

 private:
  friend class UndoingTrajectory;
  friend class RecallingTrajectory;

  /// A pass has begun.
  virtual void restart() = 0;
  /// How many steps from this one on a single call of the stepper may take.
  [[nodiscard]] virtual std::size_t longest_run(std::size_t step, bool moves_partner) const = 0;
  virtual void bring_partner(std::span<const Slice> run) = 0;
  /// Brings the partner across, and adds to the rows. The leader crosses too if it `leads`.
  virtual void differentiate_run(std::span<const Slice> run, std::span<double> rows, bool leads) = 0;
  /// The leader has crossed these steps. This calls update_on() for the edge that it has come to.
  virtual void arrive(std::span<const Slice> run, bool with_costate) = 0;
  /// The state that this edge's tangent belongs to, once move_reference() has followed the leader there.
  virtual const Vector& reference_at(std::size_t edge) = 0;
  virtual void move_reference(std::size_t /*step*/) {}
  /// Called before ψ is measured.
  virtual void remove_rounding() {}

  [[nodiscard]] bool is_forward() const { return direction_ == Direction::forward; }
  [[nodiscard]] double time_of(Slice step) const { return (is_forward() ? 1 : -1) * model_.grid->length(step.index); }
  [[nodiscard]] double per_step(double tolerance) const { return tolerance / static_cast<double>(steps_); }
  Vector& leader() { return is_forward() ? state_ : costate_; }
  void move_leader(std::span<const Slice> slices, Vector& to);
  /// Of ψ and χ, each in place.
  Crossing crossing_of(Slice slice);
  [[nodiscard]] std::span<const Slice> first_run(std::span<const Slice> slices, bool moves_partner) const;
  [[nodiscard]] double edge_weight(std::size_t edge) const { return term_.edge_weight(edge, model_); }
  [[nodiscard]] Complex slope() const { return overlap_ != nullptr ? overlap_->slope_at(z_) : 1; }
  /// Puts the reference's derivative on this edge into χ, or on the way forward takes it out.
  void add_reference_tangent(std::size_t edge);
  /// Measures on the edge behind this step, and keeps χ's sum over the later edges up to date.
  void update_on(std::size_t step, bool with_costate);

  PreparedTerm term_;
  const Model& model_;
  Stepper& stepper_;
  const Accuracy& accuracy_;
  Workspace& workspace_;
  std::unique_ptr<SecondDerivative> hessian_;
  std::size_t steps_;
  /// Set for an overlap at the end. Its costate is the target itself, so that <χ|ψ> gives the true value on every edge.
  const Overlap* overlap_;
  std::unique_ptr<Overlap> with_phase_;  ///< stands in for the functional of a gate whose phase is held

  Direction direction_ = Direction::forward;
  bool reversible_ = false;
  Vector state_;
  Vector costate_;
  Vector reference_;
  Fields reference_coefficients_;
  Workspace::Loan trial_;      ///< the leader after the last attempt
  std::vector<double> tried_;  ///< the coefficients of that attempt
  Complex z_;                  ///< <χ|ψ>
  double tangent_offset_ = 0;  ///< the value less Re<χ|ψ>, where the backward pass began
  bool is_linearized_ = false;
  double costate_norm_ = 0;
  double value_ = 0;
  TermValue figures_;  ///< of a gate
};

/// For work that needs the amplitudes themselves.
inline VectorTrajectory& on_vectors(Trajectory& trajectory) { return dynamic_cast<VectorTrajectory&>(trajectory); }

/// For unitary steps, which can be undone, so that no state on the way is stored.
std::unique_ptr<Trajectory> undoing_trajectory(VectorTrajectory::Parts parts);

/// Under relaxation ψ cannot go back, nor χ forward. So it keeps so many snapshots of ψ, and for `sweeps` of χ too.
std::unique_ptr<Trajectory> recalling_trajectory(VectorTrajectory::Parts parts, std::size_t snapshots, bool sweeps);

}  // namespace ketsweep::detail
