#include "cost/pipeline.hpp"

#include "cost/control_overlaps.hpp"
#include "cost/cursors.hpp"
#include "cost/jacobian.hpp"

namespace ketsweep::detail {

namespace {

constexpr std::size_t slices_per_parallel_batch = 16;

}  // namespace

Pipeline::Pipeline(const Model& model, Plan plan, const Warn& warn, std::function<void(std::size_t)> on_slice)
    : model_(model),
      plan_(std::move(plan)),
      rung_(plan_.drafts.size()),
      accuracy_{.state = plan_.tolerance},
      ensemble_(model, plan_, accuracy_, warn),
      passes_(ensemble_, accuracy_, std::move(on_slice)) {
  if (plan_.gauss_newton_cost) least_squares_ = make_least_squares(*this);
  passes_.set_batch(batch(), is_single());
}

std::size_t Pipeline::batch() const {
  if (is_single()) return plan_.drafts.batch;
  if (plan_.parallel_members) return slices_per_parallel_batch;
  return plan_.formula == Gradient::exact ? dense_batch(model_.space.working_dimension()) : 1;
}

// The value jumps where a Lanczos step takes one more product. Most of a step's error leaves the overlap as it is.
double Pipeline::precision() const {
  constexpr double jump_per_tolerance = 1e-2;
  if (!is_single()) return rounding;
  const std::vector<double>& tolerances = plan_.drafts.lanczos_tolerances;
  return std::max(Draft::rounding, tolerances.empty() ? 0 : jump_per_tolerance * tolerances[rung_]);
}

double Pipeline::tolerance() const {
  // An overlap under a hundred times the tolerance counts as lost in the states' error.
  if (is_single()) return Draft::rounding / 100;
  return rung_ < drafts() ? std::max(plan_.drafts.tolerance.value_or(0), plan_.tolerance) : plan_.tolerance;
}

void Pipeline::use_rung(std::size_t rung) {
  if (std::exchange(rung_, rung) == rung) return;
  ensemble_.use(is_single() ? std::optional(rung) : std::nullopt);
  passes_.set_batch(batch(), is_single());
  passes_.forget();
  accuracy_.state = accuracy_.gradient = tolerance();
}

double Pipeline::pulse_gradient(const Fields& pulse, Fields& gradient) {
  const double error = plan_.response.is_identity() ? passes_.backward(pulse, gradient)
                                                    : passes_.backward(plan_.response.apply(pulse), gradient);
  gradient = plan_.response.transpose(pulse, std::move(gradient));
  return error;
}

double Pipeline::gradient(const Fields& parameters, Fields& gradient) {
  const double error = pulse_gradient(plan_.parametrization.apply(parameters), gradient);
  gradient = plan_.parametrization.transpose(parameters, std::move(gradient));
  return error;
}

std::unique_ptr<SweepCursor> Pipeline::sweep_cursor(bool linearized) {
  for (MemberDynamics& member : ensemble_.members())
    for (Trajectory& trajectory : member.trajectories)
      if (linearized) trajectory.linearize();
  return make_cursor(*this);
}

std::vector<std::vector<double>> Pipeline::control_overlaps() {
  return control_overlaps_of(model_, ensemble_.members().front().generator);
}

void Pipeline::serialize(Archive& archive, const Fields& parameters) {
  ensemble_.serialize(archive);
  passes_.serialize(archive, fields_of(parameters), tolerance());
}

}  // namespace ketsweep::detail
