#include "pipeline/pipeline.hpp"

#include <numeric>

#include "optimize/squares_with_rest.hpp"
#include "pipeline/borrower.hpp"
#include "pipeline/control_overlaps.hpp"
#include "pipeline/pulse_costs.hpp"

namespace ketsweep::detail {

namespace {

std::vector<double> weights_of(const Model& model) {
  std::vector<double> weights;
  weights.reserve(model.members.size());
  for (const EnsembleMember& member : model.members) weights.push_back(member.weight);
  return weights;
}

Plan plan_of_twin(Plan plan) {
  Rung twin = std::exchange(plan.method.twin, std::nullopt).value();
  twin.load = plan.exact().load;
  plan.rungs = {std::move(twin)};
  return plan;
}

/// The residuals of a plan's twin, from a pipeline of its own. So they serve on every rung.
class TwinSquares final : public LeastSquares {
 public:
  TwinSquares(const Pipeline& owner, std::function<void(std::size_t)> on_step)
      : owner_(owner),
        twin_(
            plan_of_twin(owner.plan()), [](const std::string&) {}, std::move(on_step)) {}

  const Linearization& linearize(const Fields& parameters) override { return squares().linearize(parameters); }
  std::vector<double> displacement(const Fields& parameters) override { return squares().displacement(parameters); }
  [[nodiscard]] double relative_cost() const override { return twin_.plan().method.jacobian.value().relative_time; }

 private:
  // The owner has usually just crossed the same steps.
  LeastSquares& squares() {
    if (auto* borrower = dynamic_cast<Borrower*>(&twin_.ensemble().simulator()))
      borrower->borrow_from(owner_.ensemble().simulator());
    return *twin_.least_squares();
  }

  const Pipeline& owner_;
  Pipeline twin_;
};

}  // namespace

Pipeline::Pipeline(Plan plan, const Warn& warn, std::function<void(std::size_t)> on_step)
    : plan_(std::move(plan)),
      exact_tolerance_(plan_.exact().claims().tolerance),
      accuracy_{.state = plan_.rungs.front().claims().tolerance},
      ensemble_(plan_.rungs.front(), accuracy_, warn, on_step),
      passes_(ensemble_, accuracy_),
      noise_(model().filters_noise() ? std::make_unique<NoiseShare>(*plan_.exact().model) : nullptr),
      surrogate_(ensemble_.merit(), weights_of(model()), plan_.robust == Robust::worst,
                 !model().costs.empty() || noise_) {
  if (plan_.method.jacobian) {
    least_squares_ = plan_.method.twin ? std::make_unique<TwinSquares>(*this, std::move(on_step))
                                       : ensemble_.simulator().least_squares(*this);
    if (model().relaxation.acts() || !model().costs.empty())
      least_squares_ = std::make_unique<SquaresWithRest>(*this, std::move(least_squares_));
  }
  aim_at_objective();
}

void Pipeline::aim_at_surrogate() {
  if (passes_.agreement().is_needed()) passes_.aim_at(surrogate_.aim());
}

void Pipeline::aim_at_objective() {
  if (passes_.agreement().is_needed()) passes_.aim_at(surrogate_.true_aim());
}

void Pipeline::use_rung(std::size_t number) {
  const Rung& next = plan_.rungs[number];
  if (!ensemble_.members().empty() && next.engine == rung().engine && next.grade == rung().grade) return;
  passes_.forget();
  ensemble_.move_to(next);
  accuracy_.state = accuracy_.gradient = tolerance();
}

// The errors of a twin's members do not tell which one is the worst.
LeastSquares* Pipeline::least_squares() {
  return surrogate_.takes_mean() || !plan_.method.twin ? least_squares_.get() : nullptr;
}

double Pipeline::cost_of(const Fields& pulse) {
  return total_cost(model(), pulse) - (noise_ ? noise_->effect(pulse).value : 0);
}

void Pipeline::add_cost_slopes(const Fields& pulse, Window rows, double factor, Fields& gradient) {
  add_cost_gradient(model(), pulse, rows, factor, gradient);
  if (!noise_) return;
  const Fields& slopes = noise_->gradient(pulse);
  for (std::size_t k = rows.begin; k < rows.end; ++k)
    for (std::size_t m = 0; m < slopes[k].size(); ++m) gradient[k][m] -= factor * slopes[k][m];
}

double Pipeline::surrogate_value(const Fields& parameters, bool cached) {
  const Fields fields = fields_of(parameters);
  if (!cached) passes_.forget();
  aim_at_surrogate();
  const double mean = cached ? passes_.cached_forward(fields) : passes_.forward(fields);
  if (surrogate_.is_plain()) return mean;
  return surrogate_.at(ensemble_.member_values(), cost_of(plan_.parametrization.apply(parameters))).value;
}

double Pipeline::value(const Fields& parameters) { return surrogate_value(parameters, false); }
double Pipeline::cached_value(const Fields& parameters) { return surrogate_value(parameters, true); }

double Pipeline::sensitivity() const {
  return ensemble_.mean(&AdjointTrajectory::sensitivity, true) + cost_sensitivity_;
}

// Shared corrections hold several members level as the worst, and each of them then has its part in the gradient.
std::vector<double> Pipeline::member_slopes() const {
  const std::vector<double>& shares = passes_.agreement().shares();
  return plan_.robust == Robust::worst && !shares.empty() ? shares : surrogate_.true_weights(ensemble_.member_values());
}

double Pipeline::objective(const Fields& pulse) {
  aim_at_objective();
  if (plan_.robust == Robust::mean) return ensemble_.mean(&Trajectory::value) - cost_of(pulse);
  const std::vector<double> values = ensemble_.member_values();
  return std::inner_product(values.begin(), values.end(), surrogate_.true_weights(values).begin(), 0.0) -
         cost_of(pulse);
}

std::vector<BitString> Pipeline::likeliest() const {
  if (rung().is_draft()) return {};
  return model().on_chain() ? likeliest_on_chain(ensemble_)
                            : spelt_out(passes_.likeliest_rows(), outcome_space(model()));
}

double Pipeline::pulse_value(const Fields& pulse) {
  passes_.forward(model().response->apply(pulse));
  return objective(pulse);
}

double Pipeline::error_gain() const {
  double largest = 0;
  for (const Extent& extent :
       std::span(rung().load->extents).subspan(1, model().controls.size() + model().drives->stated()))
    largest = std::max(largest, size_of(extent.bounds));
  return largest > 0 ? static_cast<double>(model().steps()) / static_cast<double>(model().slices()) *
                           (std::ranges::max(scales().norm) / largest)
                     : 0;
}

double Pipeline::pull_back(const Fields& pulse, std::span<const double> by_members, double by_cost, Fields& gradient) {
  if (!by_members.empty()) ensemble_.set_shares(by_members);
  const double error = model().response->is_identity() ? passes_.backward(pulse, gradient)
                                                       : passes_.backward(model().response->apply(pulse), gradient);
  gradient = model().response->transpose(std::move(gradient));
  add_cost_slopes(pulse, {0, pulse.size()}, by_cost, gradient);
  return error * error_gain();
}

double Pipeline::pulse_gradient(const Fields& pulse, Fields& gradient) {
  aim_at_objective();
  if (plan_.robust == Robust::mean) return pull_back(pulse, {}, -1, gradient);
  passes_.cached_forward(model().response->apply(pulse));
  return pull_back(pulse, member_slopes(), -1, gradient);
}

double Pipeline::gradient(const Fields& parameters, Fields& gradient) {
  const Fields pulse = plan_.parametrization.apply(parameters);
  aim_at_surrogate();
  Surrogate::Slopes slopes{};
  if (!surrogate_.is_plain()) {
    passes_.cached_forward(model().response->apply(pulse));
    const double cost = cost_of(pulse);
    slopes = surrogate_.at(ensemble_.member_values(), cost);
    cost_sensitivity_ = std::abs(slopes.by_cost * cost);
  }
  const double error = pull_back(pulse, slopes.by_members, slopes.by_cost, gradient);
  gradient = plan_.parametrization.transpose(parameters, std::move(gradient));
  return error;
}

std::vector<std::vector<double>> Pipeline::control_overlaps() { return control_overlaps_of(*plan_.exact().model); }

void Pipeline::serialize(Archive& archive, const Fields& parameters) {
  ensemble_.serialize(archive);
  passes_.serialize(archive, fields_of(parameters), tolerance());
}

}  // namespace ketsweep::detail
