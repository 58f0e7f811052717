#include "optimize/marquardt_steps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/real_vectors.hpp"

namespace ketsweep::detail {
namespace {

// Rounds in which more parameters are pinned, which takes new equations, until a step keeps this share of its gain.
constexpr int most_pinnings = 6;
constexpr double enough_of_gain = 0.8;
// A correction of second order that is longer than this share of its step cannot be trusted.
constexpr double longest_correction = 0.7;

double sum_of_squares(std::span<const double> x) { return std::transform_reduce(x.begin(), x.end(), x.begin(), 0.0); }

}  // namespace

MarquardtSteps::MarquardtSteps(const CostFunction& cost, const Fields& parameters, const Linearization& model,
                               NormalEquations& equations)
    : cost_(cost),
      rows_(cost.parametrization().rows()),

      count_(cost.controls().size()),
      parameters_(parameters),
      model_(model),
      equations_(equations),
      ascent_(times_vector(model.jacobian, model.residuals, true)),
      units_(cost.typical_changes()),
      ties_(cost.parametrization().ties(), units_) {
  if (!model.rest.empty()) add_scaled(ascent_, 1, model.rest);
}

double MarquardtSteps::distance(const Fields& from, const Fields& to) const {
  double squares = 0;
  for (std::size_t r = 0; r < rows_.size(); ++r)
    for (std::size_t m = 0; m < count_; ++m)
      if (unit(r, m) > 0) squares += std::pow((to[r][m] - from[r][m]) / unit(r, m), 2);
  return std::sqrt(squares);
}

double MarquardtSteps::steepest() const {
  std::vector<double> free = ascent_;
  const std::vector<double> x = joined_rows(parameters_);
  Parametrization::Face(cost_.parametrization(), x, ascent_).restrict(free);
  if (cost_.parametrization().ties().are_touched_by(x)) free = ties_.free_part(x, ascent_);
  double largest = 0;
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    for (std::size_t m = 0; m < count_; ++m)
      if (const double slope = std::abs(free[r * count_ + m]); slope > 0)
        largest = std::max(largest, slope / (rows_[r].width * cost_.scales().dt * cost_.scales().norm[m]));
  }
  return largest;
}

double MarquardtSteps::mean_eigenvalue() const {
  const std::size_t height = model_.residuals.size();
  std::vector<double> squares(ascent_.size());
  parallel_for(squares.size(), model_.jacobian.size() / 8, [&](std::size_t j, std::size_t) {
    squares[j] = std::pow(unit(j / count_, j % count_), 2) *
                 sum_of_squares(std::span(model_.jacobian).subspan(j * height, height));
  });
  return std::accumulate(squares.begin(), squares.end(), 0.0) / static_cast<double>(std::min(height, squares.size()));
}

// The rim of a disc curves away from a step, which acts as more damping on its controls. Their units shrink to match.
void MarquardtSteps::assemble(double damping) {
  const Parametrization::Face& face = face_.emplace(cost_.parametrization(), joined_rows(anchor_), push_);
  std::vector<double> curvature(ascent_.size());
  face.add_curvature(std::vector<double>(ascent_.size(), 1), curvature);
  lengths_.resize(ascent_.size());
  for (std::size_t j = 0; j < lengths_.size(); ++j) {
    const double own = unit(j / count_, j % count_);
    lengths_[j] = own / std::sqrt(1 + curvature[j] * own * own / damping);
  }
  equations_.assemble([&](std::size_t j, std::span<double> column) {
    std::vector<double> direction(count_);
    direction[j % count_] = lengths_[j];
    face.restrict(j / count_, direction);
    std::fill(column.begin(), column.end(), 0);
    for (std::size_t m = 0; m < count_; ++m) {
      const double* source = &model_.jacobian[(j - j % count_ + m) * column.size()];
      if (const double share = direction[m]; share != 0)
        for (std::size_t i = 0; i < column.size(); ++i) column[i] += share * source[i];
    }
  });
}

Fields MarquardtSteps::moved(Fields from, const std::vector<double>& wanted, const std::vector<double>& had) const {
  std::vector<double> lacking(wanted.size());
  std::transform(wanted.begin(), wanted.end(), had.begin(), lacking.begin(), std::minus());
  std::vector<double> change = equations_.solve(lacking);
  std::transform(change.begin(), change.end(), lengths_.begin(), change.begin(), std::multiplies());
  face_.value().restrict(change);
  for (std::size_t j = 0; j < change.size(); ++j) from[j / count_][j % count_] += change[j];
  return from;
}

Fields MarquardtSteps::down_the_rest(double damping) const {
  Fields end = anchor_;
  if (model_.rest.empty()) return end;
  std::vector<double> change = model_.rest;
  face_.value().restrict(change);
  for (std::size_t j = 0; j < change.size(); ++j) change[j] *= lengths_[j] * lengths_[j] / damping;
  face_.value().restrict(change);
  for (std::size_t j = 0; j < change.size(); ++j) end[j / count_][j % count_] += change[j];
  return end;
}

MarquardtSteps::Step MarquardtSteps::step_to(Fields parameters, bool within_bounds) const {
  Step step{std::move(parameters), {}};
  std::vector<double> change(ascent_.size());
  step.clipped = within_bounds && cost_.parametrization().project(step.parameters);
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    for (std::size_t m = 0; m < count_; ++m) {
      const double own = change[r * count_ + m] = step.parameters[r][m] - parameters_[r][m];
      if (unit(r, m) > 0) step.longest = std::max(step.longest, std::abs(own) / cost_.scales().field(m));
    }
  }
  step.image = times_vector(model_.jacobian, change, false);
  const double linear = std::inner_product(change.begin(), change.end(), ascent_.begin(), 0.0);
  step.gain = model_.weight * (linear - sum_of_squares(step.image) / 2);
  return step;
}

MarquardtSteps::Step MarquardtSteps::tied_step(double damping) const {
  constexpr double widest_spectrum = 1e7;
  const double stiffest = mean_eigenvalue() * static_cast<double>(std::min(model_.residuals.size(), units_.size()));
  damping = std::max(damping, stiffest / widest_spectrum);
  const auto in_units = [&](std::span<const double> all, double factor) {
    std::vector<double> scaled(all.size());
    for (std::size_t j = 0; j < all.size(); ++j) scaled[j] = factor * units_[j] * all[j];
    return scaled;
  };
  const auto curvature = [&](std::span<const double> step, std::span<double> product) {
    const std::vector<double> image = times_vector(model_.jacobian, in_units(step, 1), false);
    std::ranges::transform(product, in_units(times_vector(model_.jacobian, image, true), 1 / damping), product.begin(),
                           std::plus());
  };
  std::vector<double> x = joined_rows(parameters_);
  std::ranges::transform(x, in_units(ties_.best(x, in_units(ascent_, 1 / damping), curvature, stiffest / damping), 1),
                         x.begin(), std::plus());
  Step step = step_to(rows_of(x, count_), true);
  step.clipped = true;
  return step;
}

bool MarquardtSteps::pin(const Fields& beyond, double damping) {
  Fields inside = beyond;
  cost_.parametrization().project(inside);
  std::vector<double> excess = joined_rows(beyond);
  for (std::size_t j = 0; j < excess.size(); ++j) excess[j] -= inside[j / count_][j % count_];
  std::vector<double> along = excess;
  std::vector<double> unresisted = push_;
  face_.value().restrict(along);
  face_.value().restrict(unresisted);
  bool is_new = false;
  for (std::size_t first = 0; first < excess.size(); first += count_) {
    const auto squares_of = [&](const std::vector<double>& all) {
      return sum_of_squares(std::span(all).subspan(first, count_));
    };
    // A step along the rim of a disc leaves it too, but across the face, which holds that bound already.
    if (squares_of(excess) == 0 || 4 * squares_of(along) < squares_of(excess)) continue;
    // The push keeps what the old bounds resisted, and gains the force that the damping puts on the excess.
    for (std::size_t j = first; j < first + count_; ++j) {
      const double own = unit(j / count_, j % count_);
      push_[j] += (own > 0 ? damping * excess[j] / (own * own) : 0) - unresisted[j];
      anchor_[j / count_][j % count_] = inside[j / count_][j % count_];
    }
    is_new = is_pinned_ = true;
  }
  return is_new;
}

std::optional<MarquardtSteps::Step> MarquardtSteps::step(double damping) {
  if (std::exchange(is_pinned_, false) || lengths_.empty()) {
    anchor_ = parameters_;
    push_ = ascent_;
    assemble(damping);
  }
  std::optional<Step> best;
  for (int pinning = 0; equations_.factorize(damping); ++pinning) {
    const Fields from = down_the_rest(damping);
    const Fields beyond =
        moved(from, model_.residuals,
              from == parameters_ ? std::vector<double>(model_.residuals.size()) : step_to(from, false).image);
    if (cost_.parametrization().ties().are_touched_by(joined_rows(beyond))) return tied_step(damping);
    Step step = step_to(beyond, true);
    const double unbounded = step.clipped ? step_to(beyond, false).gain : step.gain;
    if (!best || step.gain > best->gain) best = std::move(step);
    if (best->gain >= enough_of_gain * unbounded || pinning == most_pinnings || !pin(beyond, damping)) return best;
    assemble(damping);
  }
  return std::nullopt;
}

std::optional<MarquardtSteps::Step> MarquardtSteps::corrected(const Step& step,
                                                              const std::vector<double>& reached) const {
  Step other = step_to(moved(step.parameters, step.image, reached), true);
  if (!(distance(step.parameters, other.parameters) <= longest_correction * distance(parameters_, step.parameters)))
    return std::nullopt;
  other.image = step.image;
  other.gain = step.gain;
  return other;
}

}  // namespace ketsweep::detail
