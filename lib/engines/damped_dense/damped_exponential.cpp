#include "engines/damped_dense/damped_exponential.hpp"

#include <array>

#include "engines/generator_matrices.hpp"
#include "kernels/sparse/entries.hpp"

namespace ketsweep::detail {
namespace {

// Taylor's series to the 16th power is good to rounding up to this norm.
constexpr double longest_taylor_step = 0.75;

/// y += factor·x, for two matrices of one kind. Nothing if x is empty.
void add_multiple(DenseMatrix& y, double factor, const DenseMatrix& x) {
  for (std::size_t i = 0; i < x.real.size(); ++i) y.real[i] += factor * x.real[i];
  for (std::size_t i = 0; i < x.imaginary.size(); ++i) y.imaginary[i] += factor * x.imaginary[i];
}

DenseMatrix multiple(double factor, DenseMatrix x) {
  for (std::vector<double>* part : {&x.real, &x.imaginary})
    for (double& entry : *part) entry *= factor;
  return x;
}

/// A map of n × n density matrices on their coordinates. An entry S gives Re S in its own place, and Im S in that of
/// the transposed input.
Matrix on_coordinates(const Matrix& map, std::size_t n) {
  std::vector<Matrix::Entry> entries;
  entries.reserve(2 * map.entries().size());
  for (const auto& [row, column, value] : map.entries())
    entries.insert(entries.end(), {{row, column, value.real()}, {row, column % n * n + column / n, value.imag()}});
  return {n * n, n * n, std::move(entries)};
}

}  // namespace

DampedGenerator::DampedGenerator(const Model& model, std::span<const Matrix> parts)
    : on_densities(model.has_densities()),
      steady(static_cast<std::size_t>(model.column_size()), static_cast<std::size_t>(model.column_size()),
             !on_densities) {
  others = generator_matrices(model, parts);
  for (Matrix& part : others)
    if (on_densities) part = on_coordinates(part, model.space.size());
  add_entries(steady, 1, others.front());
  others.erase(others.begin());
}

std::size_t DampedExponential::cut(Slice slice, double time, double /*tolerance*/, bool /*with_derivative*/) {
  time_ = time;
  exponent_ = multiple(time, generator_->steady);
  for (std::size_t m = 0; m < slice.fields.size(); ++m)
    add_entries(exponent_, time * slice.fields[m], generator_->others[m]);
  return 1;
}

DampedExponential::Dual DampedExponential::times(const Dual& left, const Dual& right) {
  Dual result{product(left.value, right.value)};
  applications_ += left.value.rows * (left.slope.rows == 0 ? 1 : 3);
  if (left.slope.rows == 0) return result;
  result.slope = product(left.slope, right.value);
  add_multiple(result.slope, 1, product(left.value, right.slope));
  return result;
}

// Paterson and Stockmeyer's scheme takes six products for the series: it is a polynomial in A⁴ with cubic coefficients.
DampedExponential::Dual DampedExponential::exponential_less_one(DenseMatrix direction) {
  const std::size_t size = exponent_.rows;
  double largest = 0;
  for (std::size_t j = 0; j < size; ++j) {
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) sum += std::abs(exponent_(i, j).real()) + std::abs(exponent_(i, j).imag());
    largest = std::max(largest, sum);
  }
  const int squarings = largest > longest_taylor_step ? std::ilogb(largest / longest_taylor_step) + 1 : 0;
  const double shrinking = std::ldexp(1.0, -squarings);
  std::array<Dual, 5> powers{Dual{}, Dual{multiple(shrinking, exponent_), multiple(shrinking, std::move(direction))}};
  for (std::size_t k = 2; k < powers.size(); ++k) powers[k] = times(powers[k - 1], powers[1]);
  const auto add_dual = [](Dual& y, double factor, const Dual& x) {
    add_multiple(y.value, factor, x.value);
    add_multiple(y.slope, factor, x.slope);
  };

  double coefficient = 1 / 20922789888000.0;  // 1/16!
  Dual sum{multiple(coefficient, powers[4].value), multiple(coefficient, powers[4].slope)};
  for (std::size_t k = 15; k > 0; --k) {
    coefficient *= static_cast<double>(k + 1);
    if (k % 4 > 0) {
      add_dual(sum, coefficient, powers[k % 4]);
      continue;
    }
    for (std::size_t i = 0; i < size; ++i) sum.value.real[i * (size + 1)] += coefficient;
    sum = times(sum, powers[4]);
  }
  for (int i = 0; i < squarings; ++i) {
    Dual square = times(sum, sum);
    add_dual(square, 2, sum);
    sum = std::move(square);
  }
  return sum;
}

DenseMatrix DampedExponential::coordinates_of(const Vector& columns) const {
  DenseMatrix coordinates(columns, exponent_.rows);
  if (!generator_->on_densities) return coordinates;
  for (std::size_t i = 0; i < coordinates.real.size(); ++i) coordinates.real[i] += coordinates.imaginary[i];
  coordinates.imaginary.clear();
  return coordinates;
}

void DampedExponential::move(DenseMatrix columns, Factor change, Vector& to) const {
  add_multiple(columns, 1, product(change, columns));
  if (!generator_->on_densities) return columns.write(to);
  const auto size = static_cast<std::size_t>(std::lround(std::sqrt(columns.rows)));
  for (std::size_t first = 0; first < to.size(); first += columns.rows) {
    const double* const x = &columns.real[first];
    for (std::size_t j = 0; j < size; ++j)
      for (std::size_t i = 0; i < size; ++i)
        to[first + j * size + i] = entry_from_coordinates(x[j * size + i], x[i * size + j]);
  }
}

void DampedExponential::advance(const Vector& from, Vector& to, bool adjoint) {
  const Dual change = exponential_less_one({});
  move(coordinates_of(from), {change.value, adjoint}, to);
}

// Tr(Z·exp'(A)[E]) = Tr(exp'(A)[Z]·E), so one derivative, along Z = ψ·χ†, serves every operator E.
void DampedExponential::reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) {
  DenseMatrix late = coordinates_of(costate);
  const Dual change = exponential_less_one(product(coordinates_of(state), adjoint(late)));
  for (std::size_t m = 0; m < gradient.size(); ++m) {
    Complex trace;
    for (const auto& [row, column, value] : generator_->others[m].entries()) trace += change.slope(column, row) * value;
    gradient[m] += time_ * (std::conj(slope) * trace).real();
  }
  move(std::move(late), adjoint(change.value), costate);
}

}  // namespace ketsweep::detail
