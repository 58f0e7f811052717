#include <algorithm>
#include <array>
#include <cmath>

#include "engines/dense/exact_hessian.hpp"
#include "kernels/sparse/entries.hpp"

namespace ketsweep::detail {
namespace {

// Levels closer than this, in radians over the slice, lose digits in a difference quotient.
constexpr double close_levels = 0.05;

/// Divided differences of exp(−ix) on the levels x = λ·Δt, which rise.
class DividedDifferences {
 public:
  DividedDifferences(const DiagonalSlice& slice, double dt)
      : first_(slice.energies().size(), slice.energies().size(), true) {
    for (const double energy : slice.energies()) x_.push_back(energy * dt);
    DenseMatrix sincs;
    slice.write_sincs(sincs);
    const std::vector<Complex>& halves = slice.half_phases();
    for (std::size_t s = 0; s < x_.size(); ++s)
      for (std::size_t r = 0; r < x_.size(); ++r)
        first_.set(r, s, Complex(0, -sincs(r, s).real()) * halves[r] * halves[s]);
  }

  [[nodiscard]] double gap(std::size_t r, std::size_t s) const { return x_[r] - x_[s]; }
  [[nodiscard]] Complex first(std::size_t r, std::size_t s) const { return first_(r, s); }

  [[nodiscard]] Complex second(std::array<std::size_t, 3> levels) const {
    std::sort(levels.begin(), levels.end());
    const auto [low, middle, high] = levels;
    if (gap(high, low) >= close_levels) return (first(high, middle) - first(middle, low)) / gap(high, low);
    // exp(−i·x_middle)·Σ (−i)^k/k!·Σ_j a^j·b^(k − 2 − j), for the other two levels at a and b from it.
    Complex sum;
    Complex coefficient = -0.5;
    double polynomial = 1;
    double power = 1;
    for (int k = 2; k < 11; ++k) {
      sum += coefficient * polynomial;
      coefficient *= Complex(0, -1.0 / (k + 1));
      power *= gap(low, middle);
      polynomial = polynomial * gap(high, middle) + power;
    }
    return Complex(0, 1) * first(middle, middle) * sum;
  }

 private:
  std::vector<double> x_;
  DenseMatrix first_;
};

template <class Entry>
DenseMatrix tabulated(std::size_t size, const Entry& entry) {
  DenseMatrix matrix(size, size, true);
  for (std::size_t column = 0; column < size; ++column)
    for (std::size_t row = 0; row < size; ++row) matrix.set(row, column, entry(row, column));
  return matrix;
}

}  // namespace

// ∂²z/∂f_m∂f_n = Δt²·(J_mn + J_nm), with J_mn = Σ f[r, q, s]·(H_m)_rq·(H_n)_qs·A_sr and A = ψ(start)·χ(end)†.
// Where r and s lie apart, f[r, q, s] = (f[r, q] − f[q, s])/(x_r − x_s) turns the sum over s into matrix products.
void ExactHessian::add(const Crossing& crossing, std::span<double> hessian) {
  const DiagonalSlice& slice = propagator_.diagonalized(crossing.slice, crossing.time);
  const std::size_t size = propagator_.dimension();
  const double dt = std::abs(crossing.time);
  DenseMatrix state = propagator_.transformed(slice, *crossing.state.from);
  DenseMatrix costate = propagator_.transformed(slice, *crossing.costate.from);
  if (crossing.time < 0) {
    state = slice.evolved(std::move(state), crossing.time, std::conj(crossing.slope));
  } else {
    costate = slice.evolved(std::move(costate), crossing.time, crossing.slope);
  }
  const DenseMatrix outer = propagator_.product(state, adjoint(costate));
  const DividedDifferences f(slice, dt);
  const DenseMatrix apart = tabulated(size, [&](std::size_t s, std::size_t r) {
    return std::abs(f.gap(r, s)) < close_levels ? 0 : outer(s, r) / f.gap(r, s);
  });

  std::vector<DenseMatrix> controls;
  std::vector<DenseMatrix> inner;  // entry (q, r) is the sum over s
  for (std::size_t n = 0; n < side_of(hessian); ++n) {
    const DenseMatrix& h = controls.emplace_back(propagator_.product(
        adjoint(slice.vectors()), propagator_.product(dense_matrix_of(propagator_.control(n)), slice.vectors())));
    const DenseMatrix plain = propagator_.product(h, apart);
    const DenseMatrix weighted = propagator_.product(
        tabulated(size, [&](std::size_t q, std::size_t s) { return f.first(q, s) * h(q, s); }), apart);
    inner.push_back(
        tabulated(size, [&](std::size_t q, std::size_t r) { return f.first(r, q) * plain(q, r) - weighted(q, r); }));
  }
  for (std::size_t r = 0; r < size; ++r) {
    for (std::size_t s = 0; s < size; ++s) {
      if (std::abs(f.gap(r, s)) >= close_levels) continue;
      for (std::size_t q = 0; q < size; ++q) {
        const Complex weight = f.second({r, q, s}) * outer(s, r);
        for (std::size_t n = 0; n < inner.size(); ++n) inner[n].set(q, r, inner[n](q, r) + weight * controls[n](q, s));
      }
    }
  }

  const std::size_t count = controls.size();
  for (std::size_t m = 0; m < count; ++m) {
    for (std::size_t n = 0; n < count; ++n) {
      // H_m is Hermitian, so Re Tr(H_m·inner) pairs equal entries.
      double trace = 0;
      for (std::size_t i = 0; i < size * size; ++i) trace += controls[m].real[i] * inner[n].real[i];
      for (std::size_t i = 0; i < controls[m].imaginary.size(); ++i)
        trace += controls[m].imaginary[i] * inner[n].imaginary[i];
      hessian[m * count + n] += dt * dt * trace;
      hessian[n * count + m] += dt * dt * trace;
    }
  }
}

}  // namespace ketsweep::detail
