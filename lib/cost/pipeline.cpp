#include "cost/pipeline.hpp"

#include <numeric>

#include "cost/control_overlaps.hpp"
#include "cost/cursors.hpp"
#include "cost/jacobian.hpp"
#include "cost/pulse_costs.hpp"

namespace ketsweep::detail {

namespace {

constexpr std::size_t slices_per_parallel_batch = 16;

std::vector<double> weights_of(const Model& model) {
  std::vector<double> weights;
  weights.reserve(model.members.size());
  for (const EnsembleMember& member : model.members) weights.push_back(member.weight);
  return weights;
}

}  // namespace

Pipeline::Pipeline(const Model& model, Plan plan, const Warn& warn, std::function<void(std::size_t)> on_slice)
    : model_(model),
      plan_(std::move(plan)),
      rung_(plan_.drafts.size()),
      accuracy_{.state = plan_.tolerance},
      ensemble_(model, plan_, accuracy_, warn),
      passes_(ensemble_, model, accuracy_, std::move(on_slice)),
      surrogate_(ensemble_.merit(), weights_of(model), plan_.robust == Robust::worst, !model.costs.empty()) {
  if (plan_.gauss_newton_cost) least_squares_ = make_least_squares(*this);
  passes_.set_batch(batch(), is_single());
  aim_at_objective();
}

void Pipeline::aim_at_surrogate() {
  if (passes_.agreement().is_needed()) passes_.aim_at(surrogate_.aim());
}

void Pipeline::aim_at_objective() {
  if (passes_.agreement().is_needed()) passes_.aim_at(surrogate_.true_aim());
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

double Pipeline::surrogate_value(const Fields& parameters, bool cached) {
  const Fields fields = fields_of(parameters);
  if (!cached) passes_.forget();
  aim_at_surrogate();
  const double mean = cached ? passes_.cached_forward(fields) : passes_.forward(fields);
  if (surrogate_.is_plain()) return mean;
  return surrogate_.at(ensemble_.member_values(), total_cost(model_, plan_.parametrization.apply(parameters))).value;
}

double Pipeline::value(const Fields& parameters) { return surrogate_value(parameters, false); }
double Pipeline::cached_value(const Fields& parameters) { return surrogate_value(parameters, true); }

double Pipeline::sensitivity() const { return ensemble_.mean(&Trajectory::sensitivity, true) + cost_sensitivity_; }

// Shared corrections hold several members level as the worst, and each of them then has its part in the gradient.
std::vector<double> Pipeline::member_slopes() const {
  const std::vector<double>& shares = passes_.agreement().shares();
  return plan_.robust == Robust::worst && !shares.empty() ? shares : surrogate_.true_weights(ensemble_.member_values());
}

double Pipeline::objective(const Fields& pulse) {
  aim_at_objective();
  if (plan_.robust == Robust::mean) return ensemble_.mean(&Trajectory::value) - total_cost(model_, pulse);
  const std::vector<double> values = ensemble_.member_values();
  return std::inner_product(values.begin(), values.end(), surrogate_.true_weights(values).begin(), 0.0) -
         total_cost(model_, pulse);
}

double Pipeline::pulse_value(const Fields& pulse) {
  passes_.forward(plan_.response.apply(pulse));
  return objective(pulse);
}

double Pipeline::error_gain() const {
  double largest = 0;
  for (const Extent& extent : std::span(plan_.extents).subspan(1, model_.driven()))
    largest = std::max(largest, size_of(extent.bounds));
  return largest > 0 ? model_.time.substeps * (std::ranges::max(plan_.scales.norm) / largest) : 0;
}

double Pipeline::pull_back(const Fields& pulse, std::span<const double> by_members, double by_cost, Fields& gradient) {
  if (!by_members.empty()) ensemble_.set_shares(by_members);
  const double error = plan_.response.is_identity() ? passes_.backward(pulse, gradient)
                                                    : passes_.backward(plan_.response.apply(pulse), gradient);
  gradient = plan_.response.transpose(pulse, std::move(gradient));
  add_cost_gradient(model_, pulse, {0, pulse.size()}, by_cost, gradient);
  return error * error_gain();
}

double Pipeline::pulse_gradient(const Fields& pulse, Fields& gradient) {
  aim_at_objective();
  if (plan_.robust == Robust::mean) return pull_back(pulse, {}, -1, gradient);
  passes_.cached_forward(plan_.response.apply(pulse));
  return pull_back(pulse, member_slopes(), -1, gradient);
}

double Pipeline::gradient(const Fields& parameters, Fields& gradient) {
  const Fields pulse = plan_.parametrization.apply(parameters);
  aim_at_surrogate();
  Surrogate::Slopes slopes{};
  if (!surrogate_.is_plain()) {
    passes_.cached_forward(plan_.response.apply(pulse));
    const double cost = total_cost(model_, pulse);
    slopes = surrogate_.at(ensemble_.member_values(), cost);
    cost_sensitivity_ = -slopes.by_cost * cost;
  }
  const double error = pull_back(pulse, slopes.by_members, slopes.by_cost, gradient);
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
