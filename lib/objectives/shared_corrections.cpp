#include "objectives/shared_corrections.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "linalg/decompositions.hpp"

namespace ketsweep::detail {

namespace {

// The search begins at the own corrections of up to so many members, unless one leaves less than this error.
constexpr std::size_t most_starting_members = 5;
constexpr double unbeatable_error = 0.1;
// The exponent rises by this factor, as in a barrier method.
constexpr double exponent_growth = 8;
constexpr int most_rough_steps = 20;
constexpr int most_final_steps = 300;
constexpr int most_halvings = 10;
constexpr double least_error = 1e-16;

/// An orthonormal basis of the ways in which the gate can move within its family, but for its global phase.
std::vector<DenseMatrix> directions_at(const DenseMatrix& gate, const GateFamily& family) {
  std::vector<DenseMatrix> basis{mixture({0, 1 / std::sqrt(static_cast<double>(gate.rows))}, gate, 0, gate)};
  for (DenseMatrix& move : family.nearest(gate, true).free_moves) {
    for (const DenseMatrix& known : basis) move = mixture(1, move, -trace_overlap(known, move).real(), known);
    if (const double length = std::sqrt(trace_overlap(move, move).real()); length > 1e-4)
      basis.push_back(mixture(1 / length, move, 0, move));
  }
  basis.erase(basis.begin());
  return basis;
}

/// Newton's method for the gate with the least p-norm of the members' errors.
///
/// A member's value depends on the gate V through q = Σ |Tr V†K|². Where the two agree, a turn of V by a small angle θ
/// takes q·θ²/d from that, and this stands for the curvature everywhere. The p-norm adds p − 1 times the covariance of
/// the members' gradients, which holds the worst ones level with each other.
class CorrectionSearch {
 public:
  struct Point {
    GateFit fit;
    double logarithm = 0;               ///< of the norm
    std::vector<double> shares{};       ///< of the members in it
    std::vector<DenseMatrix> slopes{};  ///< of the logarithm of each member's error, by the gate
  };

  CorrectionSearch(const GateFamily& family, Measure measure, double weight, std::span<const GateEvolution> members,
                   std::span<const double> other_errors, std::span<const double> weights)
      : family_(family),
        measure_(measure),
        weight_(weight),
        members_(members),
        others_(other_errors),
        weights_(weights) {}

  [[nodiscard]] Point at(GateFit fit, double exponent) const {
    Point point{std::move(fit), -HUGE_VAL};
    const auto d = static_cast<double>(point.fit.gate.rows);
    for (std::size_t m = 0; m < members_.size(); ++m) {
      const DenseMatrix image = members_[m].image(point.fit.gate);
      const double q = trace_overlap(point.fit.gate, image).real();
      const double value = value_by(measure_, gate_fidelity(q, members_[m].kept(), d));
      const double by_q = measure_ == Measure::average   ? 1 / (d * (d + 1))
                          : measure_ == Measure::process ? 1 / (d * d)
                                                         : 1 / (2 * d * d * std::max(value, least_error));
      const double error = std::max(others_[m] / weight_ + 1 - value, least_error);
      point.slopes.push_back(mixture(-2 * by_q / error, image, 0, image));
      point.shares.push_back(weights_[m] > 0 ? std::log(error) : -HUGE_VAL);
      point.logarithm = std::max(point.logarithm, point.shares.back());
    }
    double sum = 0;
    for (std::size_t m = 0; m < members_.size(); ++m)
      sum += point.shares[m] = weights_[m] * std::exp(exponent * (point.shares[m] - point.logarithm));
    for (double& share : point.shares) share /= sum;
    point.logarithm += std::log(sum) / exponent;
    return point;
  }

  /// Until a step is expected to lower the logarithm by less than `enough`.
  [[nodiscard]] Point descend(GateFit fit, double exponent, double enough, int most_steps) const {
    Point point = at(std::move(fit), exponent);
    for (int step = 0; step < most_steps; ++step) {
      const auto [move, promise] = newton_step(point, exponent);
      if (!(promise > enough) || trace_overlap(move, move).real() < 1e-26) break;
      std::optional<Point> next = along(point, move, exponent);
      if (!next) break;
      point = std::move(*next);
    }
    return point;
  }

 private:
  /// The change of the gate, and what it is expected to take off the logarithm.
  [[nodiscard]] std::pair<DenseMatrix, double> newton_step(const Point& point, double exponent) const {
    const DenseMatrix& gate = point.fit.gate;
    const std::vector<DenseMatrix> directions = directions_at(gate, family_);
    const std::size_t count = directions.size();
    Fields gradients(members_.size(), std::vector<double>(count));
    std::vector<double> mean(count);
    double curvature = 0;
    for (std::size_t m = 0; m < members_.size(); ++m) {
      curvature -= point.shares[m] * trace_overlap(point.slopes[m], gate).real() / static_cast<double>(gate.rows);
      for (std::size_t a = 0; a < count; ++a)
        mean[a] += point.shares[m] * (gradients[m][a] = trace_overlap(point.slopes[m], directions[a]).real());
    }
    DenseMatrix covariance(count, count, false);
    for (std::size_t m = 0; m < members_.size(); ++m)
      for (std::size_t i = 0; i < count * count; ++i)
        covariance.real[i] +=
            point.shares[m] * (gradients[m][i / count] - mean[i / count]) * (gradients[m][i % count] - mean[i % count]);
    const Eigenbasis modes = diagonalize(std::move(covariance));
    DenseMatrix move(gate.rows, gate.rows, true);
    double promise = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const double* const mode = &modes.vectors.real[k * count];
      const double slope = std::inner_product(mean.begin(), mean.end(), mode, 0.0);
      const double length = -slope / (curvature + (exponent - 1) * std::max(modes.values[k], 0.0));
      for (std::size_t a = 0; a < count; ++a) move = mixture(1, move, length * mode[a], directions[a]);
      promise -= slope * length / 2;
    }
    return {std::move(move), promise};
  }

  /// The last steps gain less than rounding, and are still taken, since the gradient by the pulse needs them.
  [[nodiscard]] std::optional<Point> along(const Point& from, const DenseMatrix& move, double exponent) const {
    const double rounding_error = 10 * least_error * (1 + std::exp(-from.logarithm));
    for (int halvings = 0; halvings < most_halvings; ++halvings) {
      Point next = at(family_.nearest(mixture(1, from.fit.gate, std::ldexp(1.0, -halvings), move)), exponent);
      if (next.logarithm <= from.logarithm + rounding_error) return next;
    }
    return std::nullopt;
  }

  const GateFamily& family_;
  Measure measure_;
  double weight_;
  std::span<const GateEvolution> members_;
  std::span<const double> others_;
  std::span<const double> weights_;
};

}  // namespace

std::vector<double> SharedCorrections::sample(const Vector& state) const {
  std::vector<double> numbers;
  for (const DenseMatrix& part : read_(state).parts)
    for (const auto* half : {&part.real, &part.imaginary}) numbers.insert(numbers.end(), half->begin(), half->end());
  return numbers;
}

GateEvolution SharedCorrections::evolution_of(const std::vector<double>& sample) const {
  const std::size_t d = family_.target.rows;
  GateEvolution evolution;
  for (std::size_t first = 0; first < sample.size(); first += 2 * d * d) {
    DenseMatrix& part = evolution.parts.emplace_back(d, d, true);
    std::copy_n(&sample[first], d * d, part.real.begin());
    std::copy_n(&sample[first + d * d], d * d, part.imaginary.begin());
  }
  return evolution;
}

void SharedCorrections::adopt(GateFit fit) {
  fit_ = std::move(fit);
  fit_.free_moves = family_.nearest(fit_.gate, true).free_moves;
}

std::vector<double> SharedCorrections::choose(const Fields& samples, std::span<const double> other_errors,
                                              const Aim& aim) {
  std::vector<GateEvolution> members;
  members.reserve(samples.size());
  for (const std::vector<double>& own : samples) members.push_back(evolution_of(own));
  const CorrectionSearch search(family_, measure_, weight_, members, other_errors, aim.weights);

  const std::size_t starts = std::min(members.size(), most_starting_members);
  const auto from_member = [&](std::size_t start) {
    const std::size_t member = (members.size() / 2 + start * members.size() / starts) % members.size();
    return search.descend(members[member].nearest(family_), 1, 1e-4, most_rough_steps);
  };
  CorrectionSearch::Point best = from_member(0);
  for (std::size_t start = 1; start < starts && best.logarithm > std::log(unbeatable_error); ++start)
    if (auto other = from_member(start); other.logarithm < best.logarithm) best = std::move(other);
  for (int stage = 1; std::pow(exponent_growth, stage) < aim.exponent; ++stage) {
    const double exponent = std::pow(exponent_growth, stage);
    best = search.descend(std::move(best.fit), exponent, 1e-2 / exponent, most_rough_steps);
  }
  best = search.descend(std::move(best.fit), aim.exponent, 1e-20 / aim.exponent, most_final_steps);
  adopt(std::move(best.fit));
  return std::move(best.shares);
}

void SharedCorrections::choose_for_sum(const Fields& samples, std::span<const Complex> factors) {
  DenseMatrix sum(family_.target.rows, family_.target.rows, true);
  for (std::size_t m = 0; m < samples.size(); ++m) sum = mixture(1, sum, factors[m], evolution_of(samples[m]).parts[0]);
  adopt(family_.nearest(sum));
}

}  // namespace ketsweep::detail
