#include "objectives/gate_target.hpp"

#include <algorithm>
#include <numbers>

#include "hilbert/gates.hpp"
#include "kernels/sparse/entries.hpp"
#include "linalg/decompositions.hpp"

namespace ketsweep::detail {
namespace {

constexpr double unitary_tolerance = 1e-8;
constexpr double typed_tolerance = 1e-3;
constexpr int most_polar_steps = 8;

/// Refuses a matrix that is further from a unitary than typing it to three or four digits explains.
DenseMatrix nearest_unitary(DenseMatrix matrix, const Warn& warn) {
  for (int step = 0;; ++step) {
    DenseMatrix square = product(adjoint(matrix), matrix);
    double largest = 0;
    for (std::size_t column = 0; column < square.columns; ++column) {
      for (std::size_t row = 0; row <= column; ++row) {
        const double defect = std::abs(square(row, column) - (row == column ? 1.0 : 0.0));
        if (!(defect <= typed_tolerance) || step == most_polar_steps)
          refuse("the gate is not unitary: the overlap of its columns {} and {} is off by {:.3g}, and {:g} is allowed",
                 row, column, defect, typed_tolerance);
        largest = std::max(largest, defect);
      }
    }
    if (largest <= (step == 0 ? unitary_tolerance : 1e-12)) return matrix;
    if (step == 0)
      warn(fmt::format("the matrix is unitary only to {:.1e}, and was replaced by the nearest unitary", largest));
    // V·(3 − V†V)/2 converges quadratically to the unitary of the polar decomposition (Newton and Schulz).
    for (std::vector<double>* part : {&square.real, &square.imaginary})
      for (double& entry : *part) entry /= -2;
    for (std::size_t i = 0; i < square.rows; ++i) square.real[i * square.rows + i] += 1.5;
    matrix = product(matrix, square);
  }
}

/// The gate on these sites, the first of them its slowest index, and the identity on the others.
DenseMatrix on_sites(const DenseMatrix& small, const std::vector<int>& sites, const Space& space) {
  std::vector<std::size_t> spread{0};  // what each state of the small gate adds to an index
  for (auto site = sites.rbegin(); site != sites.rend(); ++site) {
    const Space::Digit& digit = space.digit(space.site(*site));
    for (std::size_t i = 0, count = spread.size(); i < count * (digit.levels - 1); ++i)
      spread.push_back(spread[i] + digit.stride);
  }
  DenseMatrix full(space.size(), space.size(), true);
  for (Basis::Limb rest = 0; rest < space.size(); ++rest) {
    if (std::ranges::any_of(sites, [&](int site) { return space.digit(space.site(site)).in({&rest, 1}) != 0; }))
      continue;
    for (std::size_t column = 0; column < small.columns; ++column)
      for (std::size_t row = 0; row < small.rows; ++row)
        full.set(rest + spread[row], rest + spread[column], small(row, column));
  }
  return full;
}

/// The trace, or 0 where it is only rounding.
double trace_of(const HermitianOperator& op, const Space& space) {
  const Matrix matrix = entries_of(op, space);
  double trace = 0;
  double size = 0;
  for (const auto& [row, column, value] : matrix.entries()) {
    if (row == column) trace += value.real();
    size += std::abs(value);
  }
  return std::abs(trace) > 1e-12 * size ? trace : 0;
}

}  // namespace

DenseMatrix gate_matrix(const Gate& gate, const Space& space, const Warn& warn) {
  DenseMatrix matrix = dense_matrix_of(own_matrix(gate, space));
  if (std::holds_alternative<Matrix>(gate.gate)) matrix = nearest_unitary(std::move(matrix), warn);
  if (!gate.on.empty()) matrix = on_sites(matrix, gate.on, space);
  if (!gate.special) return matrix;
  const Complex root = std::polar(1.0, determinant_phase(matrix) / space.dimension());
  DenseMatrix special(matrix.rows, matrix.columns, true);
  for (std::size_t i = 0; i < matrix.real.size(); ++i) special.set(i, 0, matrix(i, 0) / root);
  return special;
}

void warn_if_unreachable(const DenseMatrix& target, Phase phase, const Model& model, const Warn& warn) {
  const bool traceless = std::all_of(model.operators.begin() + 1, model.operators.end(),
                                     [&](const HermitianOperator& op) { return trace_of(op, model.space) == 0; });
  const std::size_t freedom = target.real.size() - (phase == Phase::fixed && !traceless ? 0 : 1);
  const std::size_t knobs = model.controls.size() * model.controls.rows();
  if (knobs < freedom)
    warn(
        fmt::format("controls x slices is {}, but the gates of this system form a space of dimension {}: only special "
                    "targets can be reached; add slices or controls",
                    knobs, freedom));
  if (phase == Phase::free || !traceless) return;
  // det U = exp(−i·∫Tr H dt)
  const double reached = -model.time.duration * trace_of(model.operators.front(), model.space);
  const double miss = std::abs(std::remainder(determinant_phase(target) - reached, 2 * std::numbers::pi));
  if (miss > 1e-6)
    warn(
        fmt::format("the fixed phase cannot be reached: the controls are traceless, so no pulse changes det U, and it "
                    "is {:.3g} radians from the target's, which leaves an error of at least {:.3g}; use phase = "
                    "\"free\", or special = true with a traceless drift",
                    miss, 1 - std::cos(miss / model.space.dimension())));
}

Measure measure_of(const ObjectiveTerm& term, const Model& model) {
  const Goal& goal = term.goal;
  const auto* given = goal.find<Measure>("measure");
  const Relaxation& relaxation = model.relaxation;
  if (given == nullptr)
    return (relaxation.is_asked_for || goal.frame) && goal.phase() == Phase::free ? Measure::average : Measure::trace;
  under_key(term.key + ".measure", [&] {
    if (*given == Measure::trace && !relaxation.jumps().empty())
      refuse("\"trace\" has no meaning with dissipators; use \"process\", which is its square, or \"average\"");
    if (*given != Measure::trace && goal.phase() == Phase::fixed)
      refuse("only \"trace\" can see a fixed phase; leave out `measure` or `phase`");
  });
  return *given;
}

void require_orthonormal(std::span<const Complex> overlaps, std::size_t count, const std::string& key) {
  constexpr double allowed = 1e-8;
  under_key(key, [&] {
    for (std::size_t i = 0; i < overlaps.size(); ++i)
      if (i / count != i % count && std::abs(overlaps[i]) > allowed)
        refuse("the states are not orthonormal: the overlap of states {} and {} is {:.3g}, and {:g} is allowed",
               i / count, i % count, std::abs(overlaps[i]), allowed);
  });
}

}  // namespace ketsweep::detail
