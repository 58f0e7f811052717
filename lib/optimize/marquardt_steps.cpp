#include "optimize/marquardt_steps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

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
      ascent_(times_vector(model.jacobian, model.residuals, true)) {}

double MarquardtSteps::unit(std::size_t row, std::size_t control) const {
  return rows_[row].freedom[control] * cost_.scales().field(control) / std::sqrt(rows_[row].width);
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
  Parametrization::Face(cost_.parametrization(), joined_rows(parameters_), ascent_).restrict(free);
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
  // A face that ties rows is taken out of each row of the Jacobian, and any other out of each direction.
  const std::size_t height = model_.residuals.size();
  std::vector<double> along_face(face.is_tied() ? model_.jacobian.size() : 0);
  std::vector<double> row(lengths_.size());
  for (std::size_t i = 0; face.is_tied() && i < height; ++i) {
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = model_.jacobian[j * height + i];
    face.restrict(row);
    for (std::size_t j = 0; j < row.size(); ++j) along_face[j * height + i] = row[j];
  }
  const double* const jacobian = face.is_tied() ? along_face.data() : model_.jacobian.data();
  equations_.assemble([&](std::size_t j, std::span<double> column) {
    std::vector<double> direction(count_);
    direction[j % count_] = lengths_[j];
    if (!face.is_tied()) face.restrict(j / count_, direction);
    std::fill(column.begin(), column.end(), 0);
    for (std::size_t m = 0; m < count_; ++m) {
      const double* source = jacobian + (j - j % count_ + m) * column.size();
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

bool MarquardtSteps::pin(const Fields& beyond, double damping) {
  Fields inside = beyond;
  cost_.parametrization().project(inside);
  std::vector<double> excess = joined_rows(beyond);
  for (std::size_t j = 0; j < excess.size(); ++j) excess[j] -= inside[j / count_][j % count_];
  std::vector<double> along = excess;
  std::vector<double> unresisted = push_;
  face_.value().restrict(along);
  face_.value().restrict(unresisted);
  // Rows that are tied can only move together.
  const std::size_t block = cost_.parametrization().ties().empty() ? count_ : excess.size();
  bool is_new = false;
  for (std::size_t first = 0; first < excess.size(); first += block) {
    const auto squares_of = [&](const std::vector<double>& all) { return sum_of_squares(std::span(all).subspan(first, block)); };
    // A step along the rim of a disc leaves it too, but across the face, which holds that bound already.
    if (squares_of(excess) == 0 || 4 * squares_of(along) < squares_of(excess)) continue;
    // The push keeps what the old bounds resisted, and gains the force that the damping puts on the excess.
    for (std::size_t j = first; j < first + block; ++j) {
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
  std::vector<double> at_anchor(model_.residuals.size());
  for (int pinning = 0; equations_.factorize(damping); ++pinning) {
    const Fields beyond = moved(anchor_, model_.residuals, at_anchor);
    Step step = step_to(beyond, true);
    const double unbounded = step.clipped ? step_to(beyond, false).gain : step.gain;
    if (!best || step.gain > best->gain) best = std::move(step);
    if (best->gain >= enough_of_gain * unbounded || pinning == most_pinnings || !pin(beyond, damping)) return best;
    at_anchor = step_to(anchor_, false).image;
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
