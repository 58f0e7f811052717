#include "engines/damped_series/damped_series.hpp"

#include "engines/series/chebyshev.hpp"
#include "ketsweep/errors.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_terms_in_a_sum = 200;
// The terms may exceed their sum by this factor, and rounding grows with them.
constexpr double most_cancellation = 300;
// In the damping's half width times a piece's length.
constexpr double most_damping_in_piece = 4;
constexpr double least_phase = 1e-2;

}  // namespace

std::size_t DampedSeries::most_terms(bool with_derivative) const {
  return with_derivative ? most_terms_ : most_terms_in_a_sum;
}

bool DampedSeries::expand(double length, double tolerance, bool with_derivative) {
  constexpr std::size_t more_for_growth = 24;
  const double phase = scale_ * length;
  coefficients_ = bessel_sequence(phase, more_for_growth);
  std::vector<double> sizes(coefficients_.size());
  const double decay = std::exp(centre_ * length);
  double total = 0;
  double bound = 1;
  for (std::size_t k = 0; k < sizes.size(); ++k, bound *= growth_) {
    coefficients_[k] *= (k == 0 ? 1 : 2) * decay;
    total += std::abs(coefficients_[k]) * bound;
    // A term's derivative is up to k²/phase times as large, against that of the whole piece.
    sizes[k] = 2 * std::abs(coefficients_[k]) * bound *
               std::max(1.0, with_derivative ? static_cast<double>(k * k) / phase : 0);
  }
  const std::size_t computed = sizes.size();
  for (double dropped = 0; sizes.size() > 2 && (dropped += sizes.back()) <= tolerance;) sizes.pop_back();
  coefficients_.resize(sizes.size());
  return total <= most_cancellation && sizes.size() <= most_terms(with_derivative) && sizes.size() + 3 < computed;
}

std::size_t DampedSeries::cut(Slice slice, double time, double tolerance, bool with_derivative) {
  const auto [range, energy, is_proven] = generator_->set(slice.fields);
  is_proven_ = is_proven;
  const double height = range.imaginary;
  const double width = radius_of(range.real);
  const auto most = static_cast<double>(most_terms(with_derivative));
  centre_ = centre_of(range.real);
  double pieces = std::ceil(time * std::max(width / most_damping_in_piece, height / most));
  for (pieces = std::max(pieces, 1.0); pieces < 1e12; pieces = std::ceil(1.2 * pieces)) {
    const double length = time / pieces;
    scale_ = std::max({height, width / 2, least_phase / length});
    const Complex corner(height / scale_, width / scale_);
    growth_ = std::abs(corner + std::sqrt(corner - 1.0) * std::sqrt(corner + 1.0));
    phase_ = energy == 0 ? 1 : std::polar(1.0, -energy * length);
    // Below rounding, shorter pieces would gain nothing.
    if (expand(length, std::max(tolerance / pieces, 1e-16), with_derivative)) return static_cast<std::size_t>(pieces);
  }
  throw NumericalFailure("the propagation diverges: the fields or the rates are too large for one step");
}

DampedSum DampedSeries::scaled(DampedSum sum) const {
  sum.damp /= scale_;
  sum.shift = -centre_ * sum.damp;
  return sum;
}

template <class Apply>
void DampedSeries::sum_series(const Vector& x, Vector& to, bool adjoint, const Apply& apply) {
  auto newer = workspace().borrow(x.size());
  auto older = workspace().borrow(x.size());
  const double length = is_proven_ ? 0 : norm(x);
  const std::size_t last = coefficients_.size() - 1;
  assign(*newer, coefficients_[last], x);
  for (std::size_t k = last; k-- > 0; newer->swap(*older)) {
    apply(k, scaled({.x = &*newer,
                     .out = k == 0 ? &to : &*older,
                     .adjoint = adjoint,
                     .damp = k == 0 ? 1.0 : 2.0,
                     .addend = k + 1 == last ? nullptr : &*older,
                     .source = &x,
                     .source_factor = coefficients_[k]}));
  }
  if (phase_ != 1.0) assign(to, adjoint ? std::conj(phase_) : phase_, to);
  if (length > 0 && !(norm(to) <= most_cancellation * length))
    throw NumericalFailure("the propagation diverges: are the bounds of the matrix-free operator right?");
}

void DampedSeries::advance(const Vector& from, Vector& to, bool adjoint) {
  sum_series(from, to, adjoint, [&](std::size_t, const DampedSum& sum) { generator_->apply(sum); });
}

// The series changes by Σ (2 − δ_k0)·<b_(k+1)|∂A·φ_k>, with the b of the costate's adjoint series.
void DampedSeries::reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) {
  std::vector<Workspace::Loan> held(coefficients_.size() - 1);
  const auto term = [&](std::size_t k) -> const Vector& { return k == 0 ? state : *held[k]; };
  for (std::size_t k = 1; k < held.size(); ++k) {
    held[k] = workspace().borrow(state.size());
    generator_->apply(scaled({.x = &term(k - 1),
                              .out = &*held[k],
                              .adjoint = false,
                              .damp = k == 1 ? 1.0 : 2.0,
                              .addend = k == 1 ? nullptr : &term(k - 2)}));
  }
  sum_series(costate, costate, true, [&](std::size_t k, const DampedSum& sum) {
    generator_->contract_and_apply(sum, sum.damp * slope * std::conj(phase_), term(k), gradient);
  });
}

}  // namespace ketsweep::detail
