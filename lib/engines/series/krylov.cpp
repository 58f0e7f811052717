#include "engines/series/krylov.hpp"

#include <algorithm>
#include <cmath>

#include "ketsweep/errors.hpp"
#include "linalg/algebra.hpp"
#include "linalg/eigensystem.hpp"

namespace ketsweep::detail {

int Krylov::basis_limit(double size) {
  return static_cast<int>(std::clamp(0x1p32 / sizeof(Complex) / size, 8.0, 30.0));
}

// With m vectors the Schrödinger equation is missed by β_m·|<e_m|exp(−iTt)|e_1>|. That entry is β_1···β_(m−1) times
// a divided difference of exp(−iλt) over real λ, which is at most t^(m−1)/(m−1)!. Evolution is unitary, so the error
// is at most the integral, β_1···β_m·t^m/m!. No unconverged step passes this bound, and it ends the recurrence on an
// invariant subspace, where a β vanishes.
double Krylov::reach(const Vector& x, double span, double error_rate) {
  basis_.clear();
  diagonal_.clear();
  off_diagonal_.clear();
  length_ = norm(x);
  basis_.push_back(workspace().borrow(x.size()));
  assign(*basis_[0], length_ > 0 ? 1 / length_ : 0, x);

  const auto most = static_cast<std::size_t>(basis_limit(static_cast<double>(x.size()))) - 1;
  double log_excess = -std::log(error_rate * span);  // log(bound/allowed) over the whole span
  for (std::size_t m = 1;; ++m) {
    auto next = workspace().borrow(x.size());
    const Vector& newest = *basis_.back();
    generator().apply({&newest, &*next, 1, m > 1 ? &*basis_[m - 2] : nullptr, m > 1 ? -off_diagonal_.back() : 0});
    diagonal_.push_back(dot(newest, *next).real());
    add(*next, -diagonal_.back(), newest);
    const double beta = norm(*next);
    if (!std::isfinite(beta)) throw NumericalFailure("a product with the Hamiltonian is not finite");
    log_excess += std::log(beta * span / static_cast<double>(m));
    if (log_excess <= 0) return span;
    if (m == most) return span * std::exp(-log_excess / static_cast<double>(m - 1));
    off_diagonal_.push_back(beta);
    assign(*next, 1 / beta, *next);
    basis_.push_back(std::move(next));
  }
}

void Krylov::expand(const Vector& /*x*/, std::span<const Sample> samples, double /*tolerance*/) {
  const std::size_t m = basis_.size();
  const auto [energies, modes] = tridiagonal_eigensystem(diagonal_, off_diagonal_);
  std::vector<Complex> coefficients(samples.size() * m);
  std::vector<Combination> results;
  for (std::size_t j = 0; j < samples.size(); ++j) {
    for (std::size_t mode = 0; mode < m; ++mode) {
      const Complex amplitude = length_ * modes[mode * m] * std::polar(1.0, -energies[mode] * samples[j].time);
      for (std::size_t k = 0; k < m; ++k) coefficients[j * m + k] += amplitude * modes[mode * m + k];
    }
    results.push_back({samples[j].out, false, samples[j].factor, &coefficients[j * m]});
  }
  std::vector<const Vector*> terms;
  terms.reserve(m);
  for (const auto& vector : basis_) terms.push_back(&*vector);
  combine(terms, results);
  basis_.clear();
}

}  // namespace ketsweep::detail
