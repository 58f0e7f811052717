// The nearest of the two-qubit gates that share their nonlocal part, through the Cartan decomposition.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "linalg/decompositions.hpp"
#include "objectives/gate_family.hpp"

namespace ketsweep::detail {
namespace {

constexpr int most_newton_steps = 40;
using Phases = std::array<Complex, 4>;

DenseMatrix quad(const std::array<Complex, 16>& by_rows) {
  DenseMatrix matrix(4, 4, true);
  for (std::size_t i = 0; i < by_rows.size(); ++i) matrix.set(i / 4, i % 4, by_rows[i]);
  return matrix;
}

DenseMatrix diagonal_quad(const Phases& entries) {
  DenseMatrix matrix(4, 4, true);
  for (std::size_t i = 0; i < 4; ++i) matrix.set(i, i, entries[i]);
  return matrix;
}

/// outer·inner·outer†
DenseMatrix conjugated(Factor outer, Factor inner) {
  return product(product(outer, inner), {*outer.matrix, !outer.adjoint});
}

/// f(A), for a Hermitian A.
template <class Function>
DenseMatrix function_of(const Eigenbasis& basis, const Function& f) {
  Phases values;
  std::ranges::transform(basis.values, values.begin(), f);
  return conjugated(basis.vectors, diagonal_quad(values));
}

/// In its columns, the products of one-qubit gates with determinant 1 are the real rotations.
const DenseMatrix& magic_basis() {
  constexpr double h = std::numbers::sqrt2 / 2;
  constexpr Complex g{0, h};
  static const DenseMatrix basis = quad({h, 0, 0, g, 0, g, h, 0, 0, g, -h, 0, h, 0, 0, -g});
  return basis;
}

/// X, Y and Z on each qubit.
const std::vector<DenseMatrix>& one_qubit_generators() {
  constexpr Complex i{0, 1};
  static const std::vector<DenseMatrix> all{quad({0, 0, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0}),
                                            quad({0, 0, -i, 0, 0, 0, 0, -i, i, 0, 0, 0, 0, i, 0, 0}),
                                            diagonal_quad({1, 1, -1, -1}),
                                            quad({0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0}),
                                            quad({0, -i, 0, 0, i, 0, 0, 0, 0, 0, 0, -i, 0, 0, i, 0}),
                                            diagonal_quad({1, -1, 1, -1})};
  return all;
}

/// The unitary of the polar decomposition. A matrix that is nearly singular has many, and is nudged to pick one.
DenseMatrix unitary_part(DenseMatrix matrix) {
  const DenseMatrix identity = diagonal_quad({1, 1, 1, 1});
  Eigenbasis squares = diagonalize(product(adjoint(matrix), matrix));
  for (int nudges = 0; nudges < 5 && !(squares.values.front() > 1e-10 * squares.values.back()); ++nudges) {
    matrix = mixture(1, matrix, 1e-3 * std::sqrt(squares.values.back()) + 1e-100, identity);
    squares = diagonalize(product(adjoint(matrix), matrix));
  }
  matrix = product(matrix, function_of(squares, [](double square) { return Complex(1 / std::sqrt(square)); }));
  return product(matrix, mixture(1.5, identity, -0.5, product(adjoint(matrix), matrix)));
}

/// A gate in the magic basis as left·diag(phases)·right, with real rotations on both sides.
struct CartanForm {
  explicit CartanForm(const DenseMatrix& unitary) {
    const DenseMatrix magic = conjugated(adjoint(magic_basis()), unitary);
    DenseMatrix mirrored = magic;
    for (double& part : mirrored.imaginary) part = -part;
    // MᵀM = rightᵀ·diag(phases²)·right. Its real and imaginary parts commute, and most mixtures of them tell all of its
    // eigenvectors apart.
    const DenseMatrix square = product(adjoint(mirrored), magic);
    double least_defect = HUGE_VAL;
    for (const double angle : {0.4, 1.3, 2.45}) {
      DenseMatrix mixed = mixture(std::polar(1.0, angle), square, 0, square);
      mixed.imaginary.clear();
      const DenseMatrix rows = conjugate_transpose(diagonalize(std::move(mixed)).vectors);
      const DenseMatrix diagonal = conjugated(rows, square);
      double defect = 0;
      for (std::size_t i = 0; i < 16; ++i) defect += i % 5 == 0 ? 0 : std::norm(diagonal(i, 0));
      if (defect >= least_defect) continue;
      least_defect = defect;
      right = rows;
      for (std::size_t i = 0; i < 4; ++i) phases[i] = std::polar(1.0, std::arg(diagonal(i, i)) / 2);
    }
    const DenseMatrix flip = diagonal_quad({-1, 1, 1, 1});
    if (std::abs(determinant_phase(right)) > 1) right = product(flip, right);
    left = product(product(magic, adjoint(right)), adjoint(diagonal_quad(phases)));
    if (std::abs(determinant_phase(left)) < 1) return;
    left = product(left, flip);
    phases[0] = -phases[0];
  }

  DenseMatrix left;
  Phases phases;
  DenseMatrix right;
};

/// left·core·right, with products of one-qubit gates on both sides.
struct Candidate {
  DenseMatrix left;
  DenseMatrix core;
  DenseMatrix right;
  std::vector<DenseMatrix> core_generators{};  ///< the ways in which the core may change

  [[nodiscard]] DenseMatrix gate() const { return product(left, product(core, right)); }
};

/// For a unitary, the best of the family has the same rotations, and the target's phases in their best order and with
/// the best even number of changes of sign.
Candidate aligned_with(const CartanForm& given, const DenseMatrix& target) {
  const CartanForm wanted(target);
  std::array<std::size_t, 4> order{0, 1, 2, 3};
  DenseMatrix shuffle;
  Phases best_signs;
  double best = -1;
  do {
    for (unsigned pattern = 0; pattern < 8; ++pattern) {
      Phases signs{1, 1, 1, 1};
      for (std::size_t i = 0; i < 3; ++i) signs[3] *= signs[i] = (pattern >> i & 1) != 0 ? -1 : 1;
      Complex sum;
      for (std::size_t i = 0; i < 4; ++i) sum += signs[i] * given.phases[i] * std::conj(wanted.phases[order[i]]);
      if (std::norm(sum) <= best) continue;
      best = std::norm(sum);
      best_signs = signs;
      shuffle = DenseMatrix(4, 4, true);
      for (std::size_t i = 0; i < 4; ++i) shuffle.set(i, order[i], 1);
    }
  } while (std::ranges::next_permutation(order).found);
  if (std::abs(determinant_phase(shuffle)) > 1) shuffle = product(shuffle, diagonal_quad({-1, 1, 1, 1}));
  const DenseMatrix left =
      product(product(given.left, diagonal_quad(best_signs)), product(shuffle, adjoint(wanted.left)));
  const DenseMatrix right = product(adjoint(product(shuffle, wanted.right)), given.right);
  return {conjugated(magic_basis(), left), target, conjugated(magic_basis(), right)};
}

/// A gate is a perfect entangler if the convex hull of its squared phases holds 0, which is so unless they leave a gap
/// of more than π. The nearest one closes the gap from both sides, and is free in the other two phases.
Candidate nearest_entangler(const CartanForm& given) {
  const auto angle = [&](std::size_t i) { return std::arg(given.phases[i] * given.phases[i]); };
  std::array<std::size_t, 4> order{0, 1, 2, 3};
  std::ranges::sort(order, {}, angle);
  std::array<double, 4> gaps{};
  for (std::size_t i = 0; i < 4; ++i)
    gaps[i] = angle(order[(i + 1) % 4]) - angle(order[i]) + (i == 3 ? 2 * std::numbers::pi : 0);
  const auto widest = static_cast<std::size_t>(std::ranges::max_element(gaps) - gaps.begin());
  const double excess = std::max(gaps[widest] - std::numbers::pi, 0.0);
  Phases phases = given.phases;
  phases[order[widest]] *= std::polar(1.0, excess / 4);
  phases[order[(widest + 1) % 4]] *= std::polar(1.0, -excess / 4);
  const DenseMatrix& magic = magic_basis();
  Candidate found{conjugated(magic, given.left), conjugated(magic, diagonal_quad(phases)),
                  conjugated(magic, given.right)};
  for (std::size_t i = excess > 0 ? 2 : 1; i < 4; ++i) {
    Phases projector{};
    projector[order[(widest + i) % 4]] = 1;
    found.core_generators.push_back(conjugated(magic, diagonal_quad(projector)));
  }
  return found;
}

/// exp(−i·Σ steps[a]·generators[a])
DenseMatrix turned_by(const std::vector<DenseMatrix>& generators, const double* steps) {
  DenseMatrix sum(4, 4, true);
  for (const DenseMatrix& generator : generators) sum = mixture(1, sum, *steps++, generator);
  return function_of(diagonalize(std::move(sum)), [](double angle) { return std::polar(1.0, -angle); });
}

/// The damped Newton step on |T|², where T = Tr exp(i·right)·exp(i·core)·exp(i·left)·M·gate†, and each exponent is a
/// sum of its generators as they act behind the gate. Empty at the top.
std::vector<double> ascent_step(const Candidate& at, const DenseMatrix& matrix) {
  const DenseMatrix gate = at.gate();
  const DenseMatrix rest = product(matrix, adjoint(gate));
  std::vector<std::pair<int, DenseMatrix>> generators;  // with the place of their exponential
  for (const DenseMatrix& own : one_qubit_generators()) generators.emplace_back(0, conjugated(gate, own));
  for (const DenseMatrix& own : at.core_generators) generators.emplace_back(1, conjugated(at.left, own));
  for (const DenseMatrix& own : one_qubit_generators()) generators.emplace_back(2, own);
  const std::size_t count = generators.size();
  const Complex trace = trace_overlap(gate, matrix);
  std::vector<Complex> first(count);
  std::vector<double> gradient(count);
  for (std::size_t a = 0; a < count; ++a) {
    first[a] = Complex(0, 1) * trace_overlap(generators[a].second, rest);
    gradient[a] = (std::conj(trace) * first[a]).real();
  }
  const double steepness = std::sqrt(std::inner_product(gradient.begin(), gradient.end(), gradient.begin(), 0.0));
  if (!(steepness > 1e-13 * std::norm(trace))) return {};

  DenseMatrix hessian(count, count, false);
  for (std::size_t b = 0; b < count; ++b) {
    const DenseMatrix image = product(generators[b].second, rest);
    for (std::size_t a = 0; a < count && generators[a].first <= generators[b].first; ++a) {
      const double share = generators[a].first == generators[b].first ? 0.5 : 1;
      const double entry =
          share *
          (std::conj(first[a]) * first[b] - std::conj(trace) * trace_overlap(generators[a].second, image)).real();
      hessian.real[b * count + a] += entry;
      hessian.real[a * count + b] += entry;
    }
  }
  const Eigenbasis modes = diagonalize(std::move(hessian));
  std::vector<double> step(count);
  for (std::size_t k = 0; k < count; ++k) {
    const double* const mode = &modes.vectors.real[k * count];
    const double length =
        std::inner_product(gradient.begin(), gradient.end(), mode, 0.0) / (std::abs(modes.values[k]) + steepness);
    for (std::size_t a = 0; a < count; ++a) step[a] += length * mode[a];
  }
  return step;
}

/// Leakage moves the best gate a little from that of the unitary part.
void polish(Candidate& best, const DenseMatrix& matrix) {
  const std::vector<DenseMatrix>& local = one_qubit_generators();
  for (int round = 0; round < most_newton_steps; ++round) {
    std::vector<double> step = ascent_step(best, matrix);
    if (step.empty()) return;
    const double before = std::norm(trace_overlap(best.gate(), matrix));
    for (int halvings = 0;; ++halvings) {
      if (halvings == 10) return;
      Candidate next{product(turned_by(local, &step[step.size() - local.size()]), best.left),
                     product(turned_by(best.core_generators, &step[local.size()]), best.core),
                     product(best.right, turned_by(local, step.data())), best.core_generators};
      if (std::norm(trace_overlap(next.gate(), matrix)) >= before * (1 - 1e-14)) {
        best = std::move(next);
        break;
      }
      for (double& entry : step) entry /= 2;
    }
  }
}

/// The two factors of a Kronecker product of unitaries.
std::vector<Matrix> factors_of(const DenseMatrix& both) {
  const auto entry = [&](std::size_t outer, std::size_t inner) {
    return both(outer / 2 * 2 + inner / 2, outer % 2 * 2 + inner % 2);
  };
  std::array<double, 4> weights{};
  for (std::size_t i = 0; i < 16; ++i) weights[i / 4] += std::norm(entry(i / 4, i % 4));
  const auto largest = static_cast<std::size_t>(std::ranges::max_element(weights) - weights.begin());
  Phases first{};
  Phases second{};
  for (std::size_t i = 0; i < 4; ++i) second[i] = entry(largest, i) / std::sqrt(weights[largest] / 2);
  for (std::size_t i = 0; i < 16; ++i) first[i / 4] += std::conj(second[i % 4]) * entry(i / 4, i % 4) / 2.0;
  return {Matrix{{first[0], first[1]}, {first[2], first[3]}}, Matrix{{second[0], second[1]}, {second[2], second[3]}}};
}

}  // namespace

GateFit nearest_two_qubit_gate(const DenseMatrix& matrix, const DenseMatrix* target, bool with_moves) {
  const CartanForm form(unitary_part(matrix));
  Candidate best = target != nullptr ? aligned_with(form, *target) : nearest_entangler(form);
  polish(best, matrix);
  GateFit fit{best.gate()};
  if (target != nullptr) {
    const Complex phase = std::polar(1.0, std::arg(trace_overlap(fit.gate, matrix)));
    fit.corrections.before = factors_of(conjugate_transpose(best.right));
    fit.corrections.after = factors_of(conjugate_transpose(mixture(phase, best.left, 0, best.left)));
  }
  if (!with_moves) return fit;
  const DenseMatrix turned = mixture({0, 1}, matrix, 0, matrix);
  for (const DenseMatrix& own : one_qubit_generators())
    fit.free_moves.insert(fit.free_moves.end(), {product(own, turned), product(turned, own)});
  for (const DenseMatrix& own : best.core_generators)
    fit.free_moves.push_back(product(conjugated(best.left, own), turned));
  return fit;
}

}  // namespace ketsweep::detail
