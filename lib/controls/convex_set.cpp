#include "controls/convex_set.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <numeric>

#include "core/failure.hpp"
#include "linalg/band_matrix.hpp"
#include "linalg/real_vectors.hpp"

namespace ketsweep::detail {
namespace {

// Cholesky's factor keeps five digits of the directions that the stiffest penalty leaves free.
constexpr double stiffest = 1e11;
constexpr double stiffening = 30;
constexpr int most_multiplier_updates = 30;
constexpr int most_newton_steps = 100;
constexpr int most_conjugate_steps = 100;
// A projection is good to this share of the scale, and a step to that share of itself.
constexpr double projection_tolerance = 1e-14;
constexpr double step_tolerance = 1e-7;

double largest_size(std::span<const double> x) {
  double largest = 0;
  for (const double entry : x) largest = std::max(largest, std::abs(entry));
  return largest;
}

double largest_change(std::span<const double> from, std::span<const double> to) {
  double largest = 0;
  for (std::size_t i = 0; i < from.size(); ++i) largest = std::max(largest, std::abs(to[i] - from[i]));
  return largest;
}

}  // namespace

double ConvexSet::Form::along(std::span<const double> x) const {
  double sum = 0;
  for (const auto& [variable, weight] : terms) sum += weight * x[variable];
  return sum;
}

void ConvexSet::Form::add(double factor, const Form& other) {
  offset += factor * other.offset;
  for (const auto& [variable, weight] : other.terms) {
    auto known = std::ranges::lower_bound(terms, variable, {}, &std::pair<std::size_t, double>::first);
    if (known == terms.end() || known->first != variable) known = terms.insert(known, {variable, 0});
    known->second += factor * weight;
  }
}

void ConvexSet::add(Limit limit) {
  // One penalty serves all limits, so their forms need about the same length.
  double length = 0;
  std::size_t first = is_free_.size();
  std::size_t last = 0;
  for (const Form& form : limit.forms) {
    for (const auto& [variable, weight] : form.terms) {
      length = std::hypot(length, weight);
      first = std::min(first, variable);
      last = std::max(last, variable);
    }
  }
  if (length < 1e-9) length = 1;
  for (Form& form : limit.forms) {
    form.offset /= length;
    for (auto& term : form.terms) term.second /= length;
  }
  limit.range = {limit.range.lower / length, limit.range.upper / length};
  if (limit.range.upper > limit.range.lower) narrowest_ = std::min(narrowest_, limit.range.upper - limit.range.lower);
  if (last > first) width_ = std::max(width_, last - first);
  forms_ += limit.forms.size();
  limits_.push_back(std::move(limit));
}

double ConvexSet::excess(const Limit& limit, std::span<const double> x) {
  if (limit.forms.size() == 1) {
    const double value = limit.forms.front().at(x);
    return std::max(limit.range.lower - value, value - limit.range.upper);
  }
  double length = 0;
  for (const Form& form : limit.forms) length = std::hypot(length, form.at(x));
  return length - limit.range.upper;
}

double ConvexSet::scale_at(std::span<const double> x) const {
  return std::max(largest_size(x), std::isfinite(narrowest_) ? narrowest_ : 0);
}

/// The method of multipliers on q(x) + (ρ/2)·dist²(forms + λ/ρ, limits), for a quadratic q. That is smooth and nearly
/// piecewise quadratic, so Newton's method with an exact line search ends in a few steps: Hermans, Themelis and
/// Patrinos, Math. Prog. Comp. 14, 497 (2022).
class ConvexSet::Projection {
 public:
  /// q has the gradient −ascent at the first x, and the Hessian 1 + curvature. Either may be empty.
  Projection(const ConvexSet& set, std::span<double> x, std::span<const double> ascent, const Curvature& curvature)
      : set_(set),
        curvature_(curvature),
        x_(x),
        start_(x.begin(), x.end()),
        gradient_(x.size()),
        multipliers_(set.forms_),
        values_(set.forms_),
        forces_(set.forms_) {
    for (std::size_t i = 0; i < ascent.size(); ++i) gradient_[i] = set.is_free_[i] ? -ascent[i] : 0;
  }

  /// Until the limits hold to that share of the way that x has gone, or to rounding.
  bool run(double penalty, double share) {
    for (int update = 0; update < most_multiplier_updates; ++update, penalty *= stiffening) {
      penalty_ = std::min(penalty, stiffest);
      minimize();
      take_values();
      find_forces(values_);
      const double excess = largest_change(forces_, std::exchange(multipliers_, forces_)) / penalty_;
      if (excess <= std::max(projection_tolerance * set_.scale_at(x_), share * largest_change(x_, start_))) return true;
    }
    const double allowed = 1e-11 * set_.scale_at(x_);
    return std::ranges::all_of(set_.limits_, [&](const Limit& limit) { return excess(limit, x_) <= allowed; });
  }

 private:
  /// Of the forms, moved by λ/ρ.
  void take_values() {
    std::size_t i = 0;
    for (const Limit& limit : set_.limits_) {
      for (const Form& form : limit.forms) {
        values_[i] = form.at(x_) + multipliers_[i] / penalty_;
        ++i;
      }
    }
  }

  /// ρ times how far each value is beyond its limit.
  void find_forces(std::span<const double> values) {
    std::size_t first = 0;
    for (const auto& [forms, range] : set_.limits_) {
      const auto own = values.subspan(first, forms.size());
      if (own.size() == 1) {
        forces_[first++] = penalty_ * (own[0] - std::clamp(own[0], range.lower, range.upper));
        continue;
      }
      const double length = std::sqrt(inner(own, own));
      for (const double value : own)
        forces_[first++] = length > range.upper ? penalty_ * (1 - range.upper / length) * value : 0;
    }
  }

  /// Without the curvature, and factorised. An interval that pushes back adds ρ·a·aᵀ. A disc does so across its rim,
  /// and curves along it.
  [[nodiscard]] BandMatrix hessian() const {
    BandMatrix matrix(x_.size(), set_.width_);
    for (std::size_t i = 0; i < x_.size(); ++i) matrix(i, i) = 1;
    const auto add_outer = [&](double factor, const Form& left, const Form& right) {
      for (const auto& [i, a] : left.terms)
        for (const auto& [j, b] : right.terms)
          if (i >= j && set_.is_free_[i] && set_.is_free_[j]) matrix(i, j) += factor * a * b;
    };
    std::size_t first = 0;
    for (const auto& [forms, range] : set_.limits_) {
      const auto force = std::span(forces_).subspan(std::exchange(first, first + forms.size()), forms.size());
      const double squares = inner(force, force);
      if (forms.size() == 1 && (squares > 0 || range.lower == range.upper)) add_outer(penalty_, forms[0], forms[0]);
      if (forms.size() == 1 || squares == 0) continue;
      const double bend = 1 / (1 / penalty_ + range.upper / std::sqrt(squares));
      for (std::size_t a = 0; a < forms.size(); ++a)
        for (std::size_t b = 0; b < forms.size(); ++b)
          add_outer((a == b ? bend : 0) + (penalty_ - bend) * force[a] * force[b] / squares, forms[a], forms[b]);
    }
    if (!matrix.factorize()) throw NumericalFailure("the pulse could not be moved within its limits");
    return matrix;
  }

  /// The curvature times a step, on the free variables.
  [[nodiscard]] std::vector<double> bent(std::span<const double> step) const {
    std::vector<double> product(step.size());
    if (curvature_) curvature_(step, product);
    for (std::size_t i = 0; i < product.size(); ++i) product[i] *= set_.is_free_[i] ? 1 : 0;
    return product;
  }

  /// (hessian() + curvature)⁻¹·residual, by conjugate gradients with the band K as their guide. K times a direction
  /// follows from the same recurrence as the direction.
  [[nodiscard]] std::vector<double> newton_step(std::vector<double> residual) const {
    const BandMatrix band = hessian();
    std::vector<double> guided = residual;
    band.solve(guided);
    if (!curvature_) return guided;
    std::vector<double> step(residual.size());
    std::vector<double> direction = guided;
    std::vector<double> banded = residual;
    const double first = inner(residual, guided);
    double size = first;
    for (int count = 0; count < most_conjugate_steps && size > 1e-14 * first; ++count) {
      std::vector<double> image = bent(direction);
      std::ranges::transform(image, banded, image.begin(), std::plus());
      const double length = size / inner(direction, image);
      if (!(length > 0)) break;
      for (std::size_t i = 0; i < step.size(); ++i) {
        step[i] += length * direction[i];
        guided[i] = residual[i] -= length * image[i];
      }
      band.solve(guided);
      const double before = std::exchange(size, inner(residual, guided));
      for (std::size_t i = 0; i < step.size(); ++i) {
        direction[i] = guided[i] + size / before * direction[i];
        banded[i] = residual[i] + size / before * banded[i];
      }
    }
    return step;
  }

  void minimize() {
    std::vector<double> changes(values_.size());
    std::vector<double> trial(values_.size());
    for (int count = 0; count < most_newton_steps; ++count) {
      take_values();
      find_forces(values_);
      std::vector<double> descent(x_.size());
      std::ranges::transform(gradient_, descent.begin(), std::negate());
      std::size_t i = 0;
      for (const Limit& limit : set_.limits_) {
        for (const Form& form : limit.forms) {
          for (const auto& [variable, weight] : form.terms)
            if (set_.is_free_[variable]) descent[variable] -= weight * forces_[i];
          ++i;
        }
      }
      const std::vector<double> step = newton_step(std::move(descent));
      std::vector<double> image = bent(step);
      std::ranges::transform(image, step, image.begin(), std::plus());
      i = 0;
      for (const Limit& limit : set_.limits_)
        for (const Form& form : limit.forms) changes[i++] = form.along(step);
      const auto slope_at = [&, own = inner(gradient_, step), bend = inner(image, step)](double length) {
        for (std::size_t j = 0; j < trial.size(); ++j) trial[j] = values_[j] + length * changes[j];
        find_forces(trial);
        return own + length * bend + inner(forces_, changes);
      };
      const double first = slope_at(0);
      if (!(first < 0)) return;
      const double last = slope_at(1);
      double length = 1;
      if (std::uintmax_t most = 60; last > -1e-3 * first) {
        const auto is_close = [](double low, double high) { return high - low <= 1e-6 * high; };
        length = boost::math::tools::toms748_solve(slope_at, 0.0, 1.0, first, last, is_close, most).second;
      }
      for (std::size_t j = 0; j < step.size(); ++j) {
        x_[j] += length * step[j];
        gradient_[j] += length * image[j];
      }
      // Where no limit came or went, the function was the quadratic that the step is exact for.
      if (std::abs(last) <= -1e-9 * first ||
          largest_size(step) <= std::max(projection_tolerance * set_.scale_at(x_), 1e-9 * largest_change(x_, start_)))
        return;
    }
  }

  const ConvexSet& set_;
  const Curvature& curvature_;
  std::span<double> x_;
  std::vector<double> start_;
  std::vector<double> gradient_;  ///< of q
  double penalty_ = 1;
  // One for each form.
  std::vector<double> multipliers_;
  std::vector<double> values_;
  std::vector<double> forces_;
};

bool ConvexSet::project(std::span<double> x) const { return Projection(*this, x, {}, {}).run(stiffening, 0); }

std::vector<double> ConvexSet::best_step(std::span<const double> x, std::span<const double> ascent,
                                         const Curvature& curvature, double stiffness) const {
  std::vector<double> moved(x.begin(), x.end());
  Projection(*this, moved, ascent, curvature).run(stiffening * std::max(stiffness, 1.0), step_tolerance);
  std::ranges::transform(moved, x, moved.begin(), std::minus());
  return moved;
}

}  // namespace ketsweep::detail
