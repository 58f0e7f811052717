#include "objectives/gate_family.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

namespace ketsweep::detail {
namespace {

constexpr int most_z_starts = 24;
// A start that aligns this much of all there is to align cannot be beaten by another maximum.
constexpr double aligned_share = 0.99;

/// Maximises |Σ terms[i]·Π_q turns[q]^(bit q of i)| over unit numbers, one qubit at a time. Qubit 0 is the highest bit.
struct ZAscent {
  void turn(std::size_t qubit, Complex by) {
    turns[qubit] *= by;
    for (std::size_t i = 0; i < terms.size(); ++i)
      if ((i & terms.size() >> (qubit + 1)) != 0) terms[i] *= by;
  }

  /// Returns the size of the sum.
  double climb(double tolerance, int most_rounds) {
    for (double largest = HUGE_VAL; most_rounds-- > 0 && largest > tolerance;) {
      largest = 0;
      for (std::size_t qubit = 0; qubit < turns.size(); ++qubit) {
        std::array<Complex, 2> halves{};
        for (std::size_t i = 0; i < terms.size(); ++i)
          halves[(i & terms.size() >> (qubit + 1)) != 0 ? 1 : 0] += terms[i];
        const Complex lag = halves[0] * std::conj(halves[1]);
        if (std::norm(lag) == 0) continue;
        const Complex by = lag / std::sqrt(std::norm(lag));
        turn(qubit, by);
        largest = std::max(largest, std::abs(by.imag()) + (1 - by.real()));
      }
    }
    return std::abs(std::accumulate(terms.begin(), terms.end(), Complex()));
  }

  std::vector<Complex> terms;
  std::vector<Complex> turns;
};

ZAscent best_z_turns(const std::vector<Complex>& terms) {
  const auto qubits = static_cast<std::size_t>(std::countr_zero(terms.size()));
  double ceiling = 0;
  for (const Complex term : terms) ceiling += std::abs(term);
  ZAscent best{terms, std::vector<Complex>(qubits, 1)};
  double highest = -1;
  for (int start = 0; start < most_z_starts && highest < aligned_share * ceiling; ++start) {
    ZAscent trial{terms, std::vector<Complex>(qubits, 1)};
    // Multiples of unrelated irrational numbers spread the starts evenly.
    for (std::size_t q = 0; q < qubits; ++q)
      trial.turn(q, std::polar(1.0, 2 * std::numbers::pi * start *
                                        std::pow(std::numbers::phi, 1 / (static_cast<double>(q) + 1))));
    const double reached = trial.climb(1e-6, 100);
    if (!(reached > highest)) continue;
    highest = reached;
    best = std::move(trial);
  }
  best.climb(1e-14, 2000);
  return best;
}

GateFit nearest_up_to_z(const DenseMatrix& matrix, const DenseMatrix& target, bool with_moves) {
  const std::size_t size = matrix.rows;
  std::vector<Complex> diagonal(size);  // of M·target†
  for (std::size_t j = 0; j < size; ++j)
    for (std::size_t i = 0; i < size; ++i) diagonal[i] += matrix(i, j) * std::conj(target(i, j));
  const std::vector<Complex> turns = best_z_turns(diagonal).turns;

  GateFit fit{DenseMatrix(size, size, true)};
  std::vector<double> angles(size);
  for (std::size_t q = 0; q < turns.size(); ++q) {
    const std::size_t bit = size >> (q + 1);
    fit.corrections.z_angles.push_back(std::arg(turns[q]));
    for (std::size_t i = 0; i < size; ++i) angles[i] += (i & bit) != 0 ? fit.corrections.z_angles.back() : 0;
    if (!with_moves) continue;
    DenseMatrix& move = fit.free_moves.emplace_back(size, size, true);
    for (std::size_t j = 0; j < size; ++j)
      for (std::size_t i = 0; i < size; ++i) move.set(i, j, Complex(0, (i & bit) != 0 ? 1 : -1) * matrix(i, j));
  }
  for (std::size_t i = 0; i < size; ++i) {
    const Complex phase = std::polar(1.0, -angles[i]);
    for (std::size_t j = 0; j < size; ++j) fit.gate.set(i, j, phase * target(i, j));
  }
  return fit;
}

}  // namespace

Complex trace_overlap(const DenseMatrix& left, const DenseMatrix& right) {
  Complex sum;
  for (std::size_t i = 0; i < left.real.size(); ++i) sum += std::conj(left(i, 0)) * right(i, 0);
  return sum;
}

DenseMatrix mixture(Complex a, const DenseMatrix& x, Complex b, const DenseMatrix& y) {
  DenseMatrix sum(x.rows, x.columns, true);
  for (std::size_t i = 0; i < sum.real.size(); ++i) sum.set(i, 0, a * x(i, 0) + b * y(i, 0));
  return sum;
}

GateFit GateFamily::nearest(const DenseMatrix& matrix, bool with_moves) const {
  if (is_single()) return {target};
  if (is_entangler || up_to == UpTo::local)
    return nearest_two_qubit_gate(matrix, is_entangler ? nullptr : &target, with_moves);
  return nearest_up_to_z(matrix, target, with_moves);
}

}  // namespace ketsweep::detail
