#include "runs/diagnosis.hpp"

#include <numbers>

#include "linalg/algebra.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "runs/symmetry_cap.hpp"

namespace ketsweep::detail {
namespace {

/// The fastest that the operator turns any state. A shift of all its levels counts only where the phase does.
double turning_rate(const Extent& extent, const Overlap& overlap) {
  return overlap.is_linear() ? std::max(-extent.bounds.lower, extent.bounds.upper) : radius_of(extent.bounds);
}

}  // namespace

const Overlap* Diagnosis::overlap() const {
  const Model& model = pipeline_.model();
  if (model.terms.size() > 1 || model.terms.front().running || model.terms.front().weight <= 0 ||
      !model.vector_communicator().is_alone() || model.relaxation.acts() || model.on_chain() || !model.noises.empty())
    return nullptr;
  return dynamic_cast<const Overlap*>(&on_vectors(pipeline_.ensemble().first_trajectory()).term().at(model.slices()));
}

double Diagnosis::error_at(double size) const {
  return overlap()->range().upper - overlap()->value_at(size * static_cast<double>(overlap()->target().count));
}

OverlapCap Diagnosis::cap_under(std::span<const HermitianOperator> operators) {
  const VectorTrajectory& trajectory = on_vectors(pipeline_.ensemble().first_trajectory());
  auto initial = trajectory.workspace().borrow(trajectory.state().size());
  auto target = trajectory.workspace().borrow(trajectory.state().size());
  trajectory.term().initial.write(*initial);
  overlap()->target().write(*target);
  return overlap_cap(operators, pipeline_.model().space, *initial, *target, trajectory.workspace());
}

const OverlapCap& Diagnosis::cap() {
  if (cap_) return *cap_;
  if (overlap() == nullptr) return cap_.emplace();
  const Model& model = pipeline_.model();
  const OverlapCap on_vectors = cap_under(model.operators);
  // A sector hides the quantities that its states do not share.
  constexpr double largest_whole_space = 0x1p20;
  const OverlapCap symbolic =
      symmetry_cap(model, model.terms.front(), model.space.sector() != nullptr ? largest_whole_space : 0);
  // The symmetry has a name, where the vectors may only show that there is one.
  const bool is_as_low = !symbolic.quantity.empty() && symbolic.overlap < on_vectors.overlap + 1e-9;
  return cap_.emplace(is_as_low ? symbolic : on_vectors);
}

bool Diagnosis::is_at_limit(const Result& result) {
  return !cap().quantity.empty() && result.error <= error_at(cap().overlap) * (1 + 1e-6);
}

Diagnosis::Cause Diagnosis::conserved_quantity(const Result& result) {
  if (cap().quantity.empty() || error_at(cap().overlap) <= result.target_error) return {};
  return fmt::format(
      "{} is conserved by the drift and every control, so no pulse can reach a value above {:.9g}; add a control that "
      "changes it, or choose a target that shares it with the initial state",
      cap().quantity, overlap()->range().upper - error_at(cap().overlap));
}

// The bound of Mandelstam and Tamm, in the frame that moves with the rest of the Hamiltonian: if that rest leaves an
// overlap of at most `overlap`, the angle arccos(overlap) has to be closed at `rate` radians per unit of time.
Diagnosis::Cause Diagnosis::speed_limit(const Result& result, double overlap, double rate,
                                        const std::string& mover) const {
  const double angle = std::acos(std::clamp(overlap, -1.0, 1.0));
  const double duration = pipeline_.model().time.duration;
  const double least_error = error_at(std::cos(std::max(angle - rate * duration, 0.0)));
  if (!(rate > 0) || angle <= rate * duration || least_error <= result.target_error) return {};
  return fmt::format(
      "the duration is under a speed limit: {} can turn the state by {:.3g} radians in {:g}, and {:.3g} are needed, "
      "which leaves an error of at least {:.3g}; try a time.duration above {:.3g}",
      mover, rate * duration, duration, angle, least_error, angle / rate);
}

Diagnosis::Cause Diagnosis::weak_controls(const Result& result) {
  const Model& model = pipeline_.model();
  if (overlap() == nullptr || model.has_ensemble || model.changes_pulse()) return {};
  const std::vector<double> no_fields(model.controls.size());
  const std::vector<Extent>& extents = pipeline_.rung().load->extents;
  double rate = 0;
  for (std::size_t m = 0; m < model.controls.size(); ++m) {
    const Interval range = model.controls.bounds().range(m);
    const double own = turning_rate(extents[m + 1], *overlap());
    if (own > 0) rate += std::max(-range.lower, range.upper) * own;
  }
  if (!(rate * model.time.duration < (overlap()->is_linear() ? 2 : 1) * std::numbers::pi / 2)) return {};
  const VectorTrajectory& trajectory = on_vectors(pipeline_.ensemble().first_trajectory());
  auto drifted = trajectory.workspace().borrow(trajectory.state().size());
  auto target = trajectory.workspace().borrow(trajectory.state().size());
  trajectory.term().initial.write(*drifted);
  overlap()->target().write(*target);
  trajectory.stepper().propagate(std::array{Slice{0, no_fields}}, model.time.duration, *drifted, *drifted, 1e-10);
  const Complex z = dot(*target, *drifted) / static_cast<double>(overlap()->target().count);
  return speed_limit(result, overlap()->is_linear() ? z.real() : std::abs(z), rate,
                     "within their bounds, the controls");
}

Diagnosis::Cause Diagnosis::weak_drift(const Result& result) {
  const Model& model = pipeline_.model();
  if (overlap() == nullptr || model.has_ensemble) return {};
  const double rate = turning_rate(pipeline_.rung().load->extents.front(), *overlap());
  if (!(rate > 0 && rate * model.time.duration < std::numbers::pi / 2)) return {};
  const OverlapCap without_drift = cap_under(std::span(model.operators).subspan(1));
  return speed_limit(result, without_drift.overlap, rate, "the controls alone cannot reach the target, and the drift");
}

Diagnosis::Cause Diagnosis::failed_search(const Convergence& convergence) const {
  if (!convergence.at_rest() || convergence.ending() != Advance::search_failed) return {};
  const bool rough = options_.gradient == Gradient::first_order || options_.order;
  return fmt::format("the line search failed: the gradient is not zero, but no step along it gains. {}",
                     rough ? "That gradient is only an approximation, and too rough for slices this long; leave "
                             "solver.gradient and solver.order unset, or use more time.slices"
                           : "The gains may be lost in rounding; `ketsweep gradcheck` tests the gradient");
}

std::vector<std::string> Diagnosis::causes(const Result& result, const Convergence& convergence) {
  if (result.error <= std::max(result.accuracy, result.target_error))
    return {fmt::format("the error is known only to within {:.2g}, so a target of {:g} cannot be confirmed",
                        result.accuracy + result.step_error.value_or(0), result.target_error)};
  if (const Cause cause = conserved_quantity(result)) return {*cause};
  std::vector<std::string> found;
  for (const Cause& cause : {failed_search(convergence), weak_controls(result), weak_drift(result)})
    if (cause) found.push_back(*cause);
  if (found.empty() && convergence.at_rest() && convergence.restarts() > 0 && !convergence.next_perturbation()) {
    const Model& model = pipeline_.model();
    const bool compromise = model.terms.size() > 1 || model.terms.front().running || model.has_ensemble ||
                            !model.costs.empty() || model.relaxation.acts() || !model.noises.empty();
    found.push_back(fmt::format(
        "{}: random changes of it, and of the guess, all led back to it, or to worse{}", local_optimum,
        compromise ? ". The error counts from the best that each term, time and member could do alone and without "
                     "relaxation, which no one pulse need reach"
                   : ""));
  }
  return found;
}

}  // namespace ketsweep::detail
