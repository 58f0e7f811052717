#include "engines/floquet/floquet_tangents.hpp"

#include <algorithm>
#include <array>

#include "linalg/real_vectors.hpp"

namespace ketsweep::detail {
namespace {

/// For each field the Hermitian A with ∂U = −i·A·U, for the propagator U of one period. Entry (i, j) is held as the sum
/// of its two parts, as TangentFrame writes it.
Fields moves_of_period(const FloquetStepper::Fold& fold, const Fields& fields, const EnsembleMember& member,
                       const FloquetStepper& stepper, DensePropagator& propagator) {
  const std::size_t area = propagator.dimension() * propagator.dimension();
  const std::vector<double> ones(member.driven(), 1);
  std::vector<double> all(fold.coefficients.size() * ones.size() * area);
  const TangentFrame::Output output{all.data(), area, ones, fold.steps.first};
  TangentFrame whole(identity_of(propagator.dimension()), false);
  stepper.through(fold, false,
                  [&](std::span<const Slice> run, double time) { whole.cross_back(propagator, run, -time, output); });

  Fields moves(fields.front().size(), std::vector<double>(area));
  std::vector<double> unit(ones.size());
  std::vector<double> slopes(moves.size());
  for (std::size_t k = fold.steps.first; k < fold.steps.end; ++k) {
    for (std::size_t c = 0; c < unit.size(); ++c) {
      if (propagator.control(c).entries().empty()) continue;
      unit[c] = 1;
      member.transpose({k, fields[k]}, unit, slopes);
      unit[c] = 0;
      for (std::size_t m = 0; m < moves.size(); ++m)
        add_scaled(moves[m], slopes[m], std::span(output.of_step(k).data + c * area, area));
    }
  }
  return moves;
}

/// U^n changes by −i·G·U^n, where G = Σ U^r·A·U^−r. Returns G in the frame at the end of the fold.
DenseMatrix move_of_fold(const std::vector<double>& coordinates, const FloquetStepper::Fold& fold,
                         const DenseMatrix& frame) {
  const std::size_t size = frame.rows;
  DenseMatrix sum(size, size, true);
  for (std::size_t j = 0; j < size; ++j)
    for (std::size_t i = 0; i < size; ++i)
      sum.set(i, j, Complex(0.5, 0.5) * Complex(coordinates[j * size + i], -coordinates[i * size + j]));
  power_of(fold.period, fold.steps.repeats, &sum);
  return product(adjoint(frame), product(sum, product(fold.period, product(adjoint(fold.power), frame))));
}

}  // namespace

void write_folded_tangents(const Model& model, const Fields& fields, MemberDynamics& member,
                           const FloquetStepper& stepper, DensePropagator& propagator, const Tangent& tangent) {
  TangentFrame& frame = *tangent.frame;
  std::size_t edge = fields.size();
  const auto step_back_to = [&](std::size_t end) {
    for (; edge > end; --edge)
      frame.cross_back(propagator, member.coefficients_on(std::array{Slice{edge - 1, fields[edge - 1]}}),
                       model.grid->length(edge - 1), tangent.output);
  };
  const std::vector<double>& scales = member.given.variation.scales;
  for (std::size_t number = stepper.folds().size(); number-- > 0;) {
    const FloquetStepper::Fold& fold = stepper.folds()[number];
    step_back_to(fold.steps.end);
    std::vector<DenseMatrix> moves;
    for (const auto& coordinates : moves_of_period(fold, fields, member.given, stepper, propagator))
      moves.push_back(move_of_fold(coordinates, fold, frame.frame()));
    for (; edge > fold.steps.first; --edge) {
      const bool is_first = edge - 1 == fold.steps.first;
      frame.write(tangent.output.of_step(edge - 1), [&](std::size_t m, std::size_t i, std::size_t j) {
        return is_first && m < moves.size() && scales[m] != 0 ? Complex(1, -1) * moves[m](i, j) / scales[m] : 0;
      });
    }
    frame.turn_back(fold.power);
  }
  step_back_to(0);
}

}  // namespace ketsweep::detail
