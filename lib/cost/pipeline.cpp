#include "cost/pipeline.hpp"

#include "cost/control_overlaps.hpp"
#include "cost/cursors.hpp"

namespace ketsweep::detail {

namespace {

constexpr std::size_t slices_per_parallel_batch = 16;

}  // namespace

Pipeline::Pipeline(const Model& model, Plan plan, const Warn& warn, std::function<void(std::size_t)> on_slice)
    : model_(model),
      plan_(std::move(plan)),
      accuracy_{.state = plan_.tolerance},
      ensemble_(model, plan_, accuracy_, warn),
      passes_(ensemble_, accuracy_, std::move(on_slice)) {
  if (plan_.parallel_members) passes_.set_batch(slices_per_parallel_batch);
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
