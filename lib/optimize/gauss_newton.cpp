#include "optimize/gauss_newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ketsweep::detail {
namespace {

// Normal equations of this size or more are solved in single precision, until its least damping holds the steps back.
constexpr std::size_t least_in_single = 200;
// Both over the mean eigenvalue.
constexpr double least_single_damping = 1e-5;
constexpr double least_double_damping = 1e-13;
constexpr int most_dampings = 40;
constexpr int most_corrections = 2;
// In typical changes of a field. Longer steps make the fields several times as strong as they need be, and the descent
// crawls there.
constexpr double longest_marquardt_step = 0.5;
// What μ changes by after a failed step, and after one that gained a good or a poor share of what was foretold.
constexpr double caution_growth = 4;
constexpr double caution_relief = 3;
constexpr double good_agreement = 0.6;
constexpr double poor_agreement = 0.25;
// A step that gains less than this share is not taken.
constexpr double least_agreement = 1e-4;

}  // namespace

double GaussNewton::try_out(const MarquardtSteps& steps, MarquardtSteps::Step& step, double value) {
  const auto agreement_of = [&](const MarquardtSteps::Step& tried) {
    ++trials_;
    return (cost_.value(tried.parameters) - value) / tried.gain;
  };
  double agreement = agreement_of(step);
  for (int round = 0; round < most_corrections && agreement < good_agreement; ++round) {
    std::optional<MarquardtSteps::Step> other =
        steps.corrected(step, cost_.least_squares()->displacement(step.parameters));
    const double better = other ? agreement_of(*other) : agreement;
    if (!(better > agreement)) break;
    agreement = better;
    step = std::move(*other);
  }
  return agreement;
}

Advance GaussNewton::advance(Fields& parameters, double value) {
  const Linearization& model = cost_.least_squares()->linearize(parameters);
  const std::size_t height = model.residuals.size();
  const std::size_t width = model.jacobian.size() / height;
  const bool single = !needs_double_ && std::min(height, width) >= least_in_single;
  if (!equations_) equations_ = make_normal_equations(height, width, single);
  MarquardtSteps steps(cost_, parameters, model, *equations_);
  const double steepest = steps.steepest();
  if (!(steepest > rounding)) return Advance::stationary;
  const double squares =
      std::inner_product(model.residuals.begin(), model.residuals.end(), model.residuals.begin(), 0.0);
  // The damping stands in for the curvature of a rest, so it must not vanish before that does.
  const double residual =
      std::sqrt(model.rest.empty() ? squares : std::max(squares, 2 * cost_.merit().error(value) / model.weight));
  const double noise = model.rest.empty() ? model.weight * rounding / 8 : cost_.value_noise(value);
  const double least = (single ? least_single_damping : least_double_damping) / residual;
  const double unit = steps.mean_eigenvalue() * residual;

  for (int attempt = 0; attempt < most_dampings; ++attempt, caution_ = caution_growth * std::max(caution_, least)) {
    const double caution = std::max(caution_, least);
    std::optional<MarquardtSteps::Step> step = steps.step(caution * unit);
    if (!step || step->longest > longest_marquardt_step) continue;
    // The bounds may bend a long step downhill, but not a short one.
    if (!(step->gain > noise)) {
      if (step->clipped) continue;
      break;
    }
    const double agreement = try_out(steps, *step, value);
    if (!(agreement > least_agreement)) continue;
    damping_ = caution * residual;
    if (agreement > good_agreement) caution_ = std::max(caution_ / caution_relief, least_double_damping);
    if (agreement < poor_agreement) caution_ *= 2;
    // The least damping of single precision holds the steps back if they are not to remove most of the error.
    if (single && caution == least && step->gain < 0.9 * model.weight * squares / 2) {
      needs_double_ = true;
      equations_.reset();
    }
    parameters = std::move(step->parameters);
    return Advance::moved;
  }
  caution_ = first_caution;
  return standstill(steepest);
}

Outcome GaussNewton::iterate(Fields& parameters, double value) {
  trials_ = 0;
  const Advance made = advance(parameters, value);
  return {cost_.cached_value(parameters), made, {damping_, static_cast<double>(trials_)}};
}

void GaussNewton::serialize(Archive& archive) {
  archive(caution_, needs_double_, damping_);
  if (!(caution_ > 0 && std::isfinite(caution_))) Archive::mismatch();
}

}  // namespace ketsweep::detail
