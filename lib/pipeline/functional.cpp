#include "pipeline/functional.hpp"

#include <algorithm>

#include "linalg/algebra.hpp"

namespace ketsweep::detail {

void Columns::write(Vector& out) const {
  set_zero(out);
  add_to(out, 1);
}

Interval Overlap::range() const {
  if (damped_) return *damped_;
  if (form_ == Form::real_part) return {-std::abs(weight_), std::abs(weight_)};
  return {std::min(weight_, 0.0), std::max(weight_, 0.0)};
}

Complex Overlap::overlap(const Vector& state) {
  auto target = workspace_.borrow(state.size());
  target_.write(*target);
  return dot(*target, state);
}

// Near 1 the overlap of unit vectors is 1 − ‖ψ − phase·t‖²/2. That form keeps its digits, and cannot exceed 1.
double Overlap::value(const Vector& state) {
  constexpr double near_one = 0.999;
  auto target = workspace_.borrow(state.size());
  target_.write(*target);
  const Complex z = dot(*target, state);
  const auto count = static_cast<double>(target_.count);
  if (damped_ || (form_ == Form::real_part ? z.real() : std::abs(z)) < near_one * count) return value_at(z);
  // The target is shorter than the state where a part of it lies outside the space that is worked in.
  const double length = norm(*target) / std::sqrt(count);
  const Complex phase = form_ == Form::real_part ? 1 : z / std::abs(z);
  const std::array<Complex, 2> factors{1, -phase / length};
  combine(std::array<const Vector*, 2>{&state, &*target}, std::array{Combination{&*target, false, 1, factors.data()}});
  const double overlap = (length > 1 - 1e-15 ? 1 : length) * (1 - dot(*target, *target).real() / (2 * count));
  return weight_ * (form_ == Form::squared ? overlap * overlap : overlap);
}

double Overlap::value_at(Complex z) const {
  z /= static_cast<double>(target_.count);
  return weight_ * (form_ == Form::real_part ? z.real() : form_ == Form::modulus ? std::abs(z) : std::norm(z));
}

Complex Overlap::slope_at(Complex z) const {
  const auto count = static_cast<double>(target_.count);
  if (form_ == Form::real_part) return weight_ / count;
  if (form_ == Form::squared) return 2 * weight_ / (count * count) * z;
  return z == 0.0 ? z : weight_ / count * z / std::abs(z);
}

double Overlap::bend_at(Complex z, Complex first, Complex second) const {
  const auto count = static_cast<double>(target_.count);
  if (form_ == Form::squared) return 2 * weight_ / (count * count) * (std::conj(first) * second).real();
  if (form_ == Form::real_part || z == 0.0) return 0;
  return weight_ / count * std::abs(z) * (first / z).imag() * (second / z).imag();
}

void Overlap::add_tangent(const Vector& state, double factor, Vector& costate) {
  const Complex z = overlap(state);
  const Complex slope = slope_at(z);
  target_.add_to(costate, factor * slope);
  // −|z|² is concave, but ‖target‖²·‖ψ‖² − |z|² is convex and differs from it by a constant. And −|z| ≥ −|z|²/2|z₀| −
  // |z₀|/2.
  if (!damped_ && weight_ < 0 && form_ != Form::real_part && z != 0.0)
    add(costate, factor * std::abs(slope / z) * static_cast<double>(target_.count), state);
}

// The tangent Re<slope·target|ψ> is a constant less |slope|·‖phase·target − ψ‖²/2, with the slope's phase.
std::optional<Residual> Overlap::residual(const Vector& state, Vector& target) {
  if (weight_ < 0) return {};
  const Complex slope = slope_at(overlap(state));
  set_zero(target);
  target_.add_to(target, slope == 0.0 ? 1 : slope / std::abs(slope));
  return Residual{std::abs(slope), form_ != Form::real_part};
}

/// Column j becomes c_j·Q·ψ_j. The shift by the lowest eigenvalue of c_j·Q is the least that makes the value convex.
Workspace::Loan Expectation::weighted_image(const Vector& state, bool shifted) {
  auto image = workspace_.borrow(state.size());
  op_.apply({&state, &*image});
  const std::size_t dimension = state.size() / weights_.size();
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    const double shift = !shifted ? 0 : weights_[j] > 0 ? spectrum_.lower : spectrum_.upper;
    for (std::size_t i = j * dimension; i < (j + 1) * dimension; ++i)
      (*image)[i] = weights_[j] * ((*image)[i] - shift * state[i]);
  }
  return image;
}

double Expectation::value(const Vector& state) { return dot(state, *weighted_image(state, false)).real(); }

void Expectation::add_tangent(const Vector& state, double factor, Vector& costate) {
  add(costate, 2 * factor, *weighted_image(state, true));
}

}  // namespace ketsweep::detail
