#include "controls/convex_set.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <numeric>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

// Cholesky's factor keeps seven digits of the directions that the stiffest penalty leaves free.
constexpr double stiffest = 1e9;
constexpr double stiffening = 30;
constexpr int most_multiplier_updates = 40;
constexpr int most_newton_steps = 200;
// Shares of the scale: what counts as rounding, and how near a limit must be to hold a point back.
constexpr double projection_tolerance = 1e-14;
constexpr double face_reach = 1e-7;

double largest_size(std::span<const double> x) {
  double largest = 0;
  for (const double entry : x) largest = std::max(largest, std::abs(entry));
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

/// The method of multipliers on ‖x − wanted‖²/2 + (ρ/2)·dist²(forms + λ/ρ, limits). That is smooth and nearly piecewise
/// quadratic, so Newton's method with an exact line search ends in a few steps: Hermans, Themelis and Patrinos,
/// Math. Prog. Comp. 14, 497 (2022).
class ConvexSet::Projection {
 public:
  Projection(const ConvexSet& set, std::span<double> x)
      : set_(set),
        x_(x),
        wanted_(x.begin(), x.end()),
        multipliers_(set.forms_),
        values_(set.forms_),
        forces_(set.forms_) {}

  bool run() {
    for (int update = 0; update < most_multiplier_updates; ++update) {
      penalty_ = std::min(stiffening * penalty_, stiffest);
      minimize();
      take_values();
      find_forces(values_);
      double change = 0;
      for (std::size_t i = 0; i < forces_.size(); ++i) change = std::max(change, std::abs(forces_[i] - multipliers_[i]));
      multipliers_ = forces_;
      if (change / penalty_ <= projection_tolerance * set_.scale_at(x_)) return true;
    }
    return std::ranges::all_of(set_.limits_, [&](const Limit& limit) { return excess(limit, x_) <= 1e-11 * set_.scale_at(x_); });
  }

  /// After that. Its inverse takes out what would leave the limits that push back.
  BandMatrix stiff_hessian() {
    penalty_ = stiffest;
    return hessian();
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
      const double length = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
      for (const double value : own) forces_[first++] = length > range.upper ? penalty_ * (1 - range.upper / length) * value : 0;
    }
  }

  /// Factorised. An interval that pushes back adds ρ·a·aᵀ. A disc does so across its rim, and curves along it.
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
      const double squares = std::inner_product(force.begin(), force.end(), force.begin(), 0.0);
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

  void minimize() {
    std::vector<double> step(x_.size());
    std::vector<double> changes(values_.size());
    std::vector<double> trial(values_.size());
    for (int count = 0; count < most_newton_steps; ++count) {
      take_values();
      find_forces(values_);
      std::ranges::transform(wanted_, x_, step.begin(), std::minus());
      std::size_t i = 0;
      for (const Limit& limit : set_.limits_) {
        for (const Form& form : limit.forms) {
          for (const auto& [variable, weight] : form.terms)
            if (set_.is_free_[variable]) step[variable] -= weight * forces_[i];
          ++i;
        }
      }
      hessian().solve(step);
      i = 0;
      for (const Limit& limit : set_.limits_)
        for (const Form& form : limit.forms) changes[i++] = form.along(step);
      const auto slope_at = [&](double length) {
        double slope = 0;
        for (std::size_t j = 0; j < step.size(); ++j) slope += (x_[j] + length * step[j] - wanted_[j]) * step[j];
        for (std::size_t j = 0; j < trial.size(); ++j) trial[j] = values_[j] + length * changes[j];
        find_forces(trial);
        return std::inner_product(forces_.begin(), forces_.end(), changes.begin(), slope);
      };
      const double first = slope_at(0);
      if (!(first < 0)) return;
      const double last = slope_at(1);
      double length = 1;
      if (std::uintmax_t most = 60; last > -1e-4 * first) {
        const auto is_close = [](double low, double high) { return high - low <= 1e-6 * high; };
        length = boost::math::tools::toms748_solve(slope_at, 0.0, 1.0, first, last, is_close, most).second;
      }
      for (std::size_t j = 0; j < step.size(); ++j) x_[j] += length * step[j];
      if (largest_size(step) <= projection_tolerance * set_.scale_at(x_)) return;
    }
  }

  const ConvexSet& set_;
  std::span<double> x_;
  std::vector<double> wanted_;
  double penalty_ = 1;
  // One for each form.
  std::vector<double> multipliers_;
  std::vector<double> values_;
  std::vector<double> forces_;
};

bool ConvexSet::project(std::span<double> x) const { return Projection(*this, x).run(); }

// A short step along the ascent is pushed back by just those limits.
ConvexSet::Face ConvexSet::face(std::span<const double> x, std::span<const double> ascent) const {
  std::vector<double> moved(x.begin(), x.end());
  const double steepest = largest_size(ascent);
  const double reach = face_reach * (scale_at(x) > 0 ? scale_at(x) : 1);
  for (std::size_t i = 0; i < moved.size() && steepest > 0; ++i)
    if (is_free_[i]) moved[i] += reach * (ascent[i] / steepest);
  Projection projection(*this, moved);
  projection.run();
  return {*this, projection.stiff_hessian()};
}

void ConvexSet::Face::restrict(std::span<double> change) const {
  for (std::size_t i = 0; i < change.size(); ++i)
    if (!set_->is_free_[i]) change[i] = 0;
  factor_.solve(change);
}

}  // namespace ketsweep::detail
