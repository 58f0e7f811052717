#include "engines/floquet/floquet_stepper.hpp"
#include "linalg/algebra.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

namespace ketsweep::detail {
namespace {

DenseMatrix plus(DenseMatrix sum, const DenseMatrix& other) {
  std::ranges::transform(sum.real, other.real, sum.real.begin(), std::plus());
  std::ranges::transform(sum.imaginary, other.imaginary, sum.imaginary.begin(), std::plus());
  return sum;
}

Vector columns_of(const DenseMatrix& matrix) {
  Vector columns(matrix.rows * matrix.columns);
  matrix.write(columns);
  return columns;
}

}  // namespace

DenseMatrix identity_of(std::size_t size) {
  DenseMatrix identity(size, size, true);
  for (std::size_t i = 0; i < size; ++i) identity.set(i, i, 1);
  return identity;
}

DenseMatrix power_of(const DenseMatrix& period, std::size_t n, DenseMatrix* middle) {
  DenseMatrix power = period;
  const DenseMatrix first = middle != nullptr ? *middle : DenseMatrix();
  for (std::size_t bit = std::bit_floor(n) / 2; bit > 0; bit /= 2) {
    if (middle != nullptr) *middle = plus(product(power, *middle), product(*middle, power));
    power = product(power, power);
    if ((n & bit) == 0) continue;
    if (middle != nullptr) *middle = plus(product(period, *middle), product(first, power));
    power = product(period, power);
  }
  return power;
}

FloquetStepper::FloquetStepper(std::unique_ptr<Stepper> inner, const TimeGrid& grid, std::size_t dimension)
    : inner_(std::move(inner)), grid_(grid), dimension_(dimension) {
  for (const TimeGrid::Period& steps : grid.folds()) folds_.push_back({steps});
}

void FloquetStepper::prepare(const Fields& coefficients) {
  inner_->prepare(coefficients);
  for (Fold& fold : folds_) {
    const auto own = std::span(coefficients).subspan(fold.steps.first, fold.steps.end - fold.steps.first);
    if (std::ranges::equal(own, fold.coefficients)) continue;
    fold.coefficients.assign(own.begin(), own.end());
    fold.period = {};
  }
}

template <class Plain, class Folded>
void FloquetStepper::for_runs(std::span<const Slice> slices, const Plain& plain, const Folded& folded) {
  std::size_t begun = 0;
  for (std::size_t i = 0; i < slices.size(); ++i) {
    const auto fold =
        std::ranges::partition_point(folds_, [&](const Fold& one) { return one.steps.end <= slices[i].index; });
    if (fold == folds_.end() || slices[i].index < fold->steps.first) continue;
    if (begun < i) plain(slices.subspan(begun, i - begun));
    folded(*fold, slices[i]);
    begun = i + 1;
  }
  if (begun < slices.size()) plain(slices.subspan(begun));
}

void FloquetStepper::through(const Fold& fold, bool forward,
                             const std::function<void(std::span<const Slice>, double)>& cross) const {
  std::vector<Slice> steps;
  for (std::size_t i = 0; i < fold.coefficients.size(); ++i)
    steps.push_back({fold.steps.first + i, fold.coefficients[i]});
  if (!forward) std::ranges::reverse(steps);
  for (std::span<const Slice> left = steps; !left.empty();) {
    const auto run = grid_.of_one_length(left);
    cross(run, (forward ? 1 : -1) * grid_.length(run.front().index));
    left = left.subspan(run.size());
  }
}

void FloquetStepper::form(Fold& fold, double tolerance) {
  if (fold.period.rows > 0) return;
  Vector columns = columns_of(identity_of(dimension_));
  through(fold, true,
          [&](std::span<const Slice> run, double time) { inner_->propagate(run, time, columns, columns, tolerance); });
  fold.period.read(columns, dimension_);
  fold.power = power_of(fold.period, fold.steps.repeats);
}

void FloquetStepper::propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                               double tolerance) {
  if (&from != &to) assign(to, 1, from);
  for_runs(
      slices, [&](std::span<const Slice> run) { inner_->propagate(run, time, to, to, tolerance); },
      [&](Fold& fold, Slice step) {
        if (step.index + 1 != fold.steps.end) return;
        form(fold, tolerance);
        product({fold.power, time < 0}, DenseMatrix(to, dimension_)).write(to);
      });
}

// With ψ before the fold and χ behind it, <χ|U^n|ψ> changes by Tr(dU·M), where M = Σ U^r·ψ·χ†·U^(n − 1 − r). So one
// period carries the identity as its state, and M† as its costate.
void FloquetStepper::cross_back(Fold& fold, const Crossing& crossing, std::size_t width) {
  form(fold, crossing.tolerance);
  const DenseMatrix before = product(adjoint(fold.power), DenseMatrix(*crossing.state.to, dimension_));
  const DenseMatrix behind(*crossing.costate.to, dimension_);
  DenseMatrix sum = product(before, adjoint(behind));
  power_of(fold.period, fold.steps.repeats, &sum);
  before.write(*crossing.state.to);
  product(adjoint(fold.power), behind).write(*crossing.costate.to);

  Vector state = columns_of(fold.period);
  Vector costate = columns_of(conjugate_transpose(sum));
  rows_.assign(fold.coefficients.size() * width, 0);
  through(fold, false, [&](std::span<const Slice> run, double time) {
    inner_->differentiate(
        run,
        {run.front(),
         time,
         {&state, &state},
         {&costate, &costate},
         crossing.slope,
         crossing.tolerance,
         crossing.truncation},
        std::span(rows_).subspan((fold.steps.end - 1 - run.front().index) * width, run.size() * width));
  });
}

void FloquetStepper::differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) {
  const std::size_t width = rows.size() / slices.size();
  const auto rows_of = [&](const Slice& step, std::size_t count) {
    return rows.subspan((slices.front().index - step.index) * width, count * width);
  };
  Crossing crossing = first;
  for (Move* move : {&crossing.state, &crossing.costate})
    if (move->from != move->to) assign(*move->to, 1, *std::exchange(move->from, move->to));
  for_runs(
      slices,
      [&](std::span<const Slice> run) {
        crossing.slice = run.front();
        inner_->differentiate(run, crossing, rows_of(run.front(), run.size()));
      },
      [&](Fold& fold, Slice step) {
        if (step.index + 1 == fold.steps.end) cross_back(fold, crossing, width);
        const std::span<double> row = rows_of(step, 1);
        std::ranges::transform(row, std::span(rows_).subspan((fold.steps.end - 1 - step.index) * width, width),
                               row.begin(), std::plus());
      });
}

}  // namespace ketsweep::detail
