#include "propagation/series_derivative.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/algebra.hpp"
#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {
namespace {

// The width of the spectrum times a piece's length. Longer pieces take more terms than most_terms.
constexpr double longest_phase = 2;

/// out = (factor·matrix + its adjoint)/2
void hermitian_part(const Vector& matrix, Complex factor, std::size_t size, Vector& out) {
  for (std::size_t column = 0; column < size; ++column)
    for (std::size_t row = 0; row < size; ++row)
      out[column * size + row] =
          (factor * matrix[column * size + row] + std::conj(factor * matrix[row * size + column])) / 2.0;
}

}  // namespace

double SeriesDerivative::cross(const Crossing& crossing, std::span<double> gradient) {
  const double phase = 2 * propagator_.generator(crossing.slice).radius() * std::abs(crossing.time);
  const double pieces = order_ ? 1 : std::max(1.0, std::ceil(phase / longest_phase));
  int terms = order_.value_or(1);
  double dropped = phase / pieces / 2;  // phase^n/(n + 1)! bounds term n
  while (!order_ && terms < most_terms && dropped > crossing.truncation) dropped *= phase / pieces / (++terms + 1);

  const double time = crossing.time / pieces;
  std::vector<double> means(gradient.size());
  Move state = crossing.state;
  Move costate = crossing.costate;
  for (auto left = static_cast<std::size_t>(pieces); left > 0; --left) {
    {
      auto turned = workspace_.borrow(costate.from->size());
      assign(*turned, Complex(0, 1) * crossing.slope, *costate.from);
      add_means(propagator_.generator(crossing.slice), *state.from, *turned, time, terms, means);
    }
    for (Move* move : {&state, &costate}) {
      propagator_.step(crossing.slice, time, *move->from, *move->to, crossing.tolerance / pieces);
      move->from = move->to;
    }
  }
  for (std::size_t m = 0; m < gradient.size(); ++m) gradient[m] += std::abs(time) * means[m];
  if (order_) return 0;  // the order is the user's choice, and nothing is to be refined

  double largest = 0;
  for (const Extent& control : std::span(propagator_.generator(crossing.slice).extents()).subspan(1, gradient.size()))
    largest = std::max({largest, -control.bounds.lower, control.bounds.upper});
  return dropped * std::abs(crossing.time * crossing.slope) * largest * norm(*state.to) * norm(*costate.to);
}

void DirectSeries::add_means(Generator& generator, const Vector& state, const Vector& turned, double time, int terms,
                             std::span<double> means) {
  const auto next_term = [&](const Vector& term, int k) {
    auto next = workspace().borrow(term.size());
    generator.apply({&term, &*next});
    assign(*next, Complex(0, -time / k), *next);
    return next;
  };
  std::vector<Workspace::Loan> held(terms);
  std::vector<const Vector*> states{&state};
  for (int k = 1; k < terms; ++k) states.push_back(&*(held[k] = next_term(*states.back(), k)));

  auto sum = workspace().borrow(state.size());
  const Vector* costate = &turned;
  for (int j = 0; j < terms; ++j) {
    if (j > 0) costate = &*(held[0] = next_term(*costate, j));
    std::vector<Complex> weights(terms - j);
    for (int k = 0; k < terms - j; ++k) weights[k] = 1.0 / (j + k + 1);
    combine(std::span(states).first(weights.size()), std::array{Combination{&*sum, false, 1, weights.data()}});
    generator.contract(*costate, *sum, means);
  }
}

// For a Hermitian A, −i·[H, A] is the Hermitian part of −2i·H·A.
void CommutatorSeries::add_means(Generator& generator, const Vector& state, const Vector& turned, double time,
                                 int terms, std::span<double> means) {
  const std::size_t entries = dimension_ * dimension_;
  auto term = workspace().borrow(entries);
  auto scratch = workspace().borrow(entries);
  auto sum = workspace().borrow(entries);
  product(DenseMatrix(state, dimension_), adjoint(DenseMatrix(turned, dimension_))).write(*scratch);
  hermitian_part(*scratch, 1, dimension_, *term);
  assign(*sum, 1, *term);
  for (int n = 1; n < terms; ++n) {
    generator.apply({&*term, &*scratch});
    hermitian_part(*scratch, Complex(0, -2 * time / (n + 1)), dimension_, *term);
    add(*sum, 1, *term);
  }
  set_zero(*scratch);
  for (std::size_t i = 0; i < dimension_; ++i) (*scratch)[i * dimension_ + i] = 1;
  generator.contract(*scratch, *sum, means);
}

}  // namespace ketsweep::detail
