#include "support/sites.hpp"

#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <string>

namespace ketsweep::test {
namespace {

Dense matrix_of_letter(const std::string& name, std::size_t levels) {
  const double spin = (static_cast<double>(levels) - 1) / 2;
  Dense lower(levels);
  Dense raise(levels);
  Dense plus(levels);
  Dense minus(levels);
  for (std::size_t n = 1; n < levels; ++n) {
    const double m = spin - static_cast<double>(n);
    lower(n - 1, n) = raise(n, n - 1) = std::sqrt(n);
    plus(n - 1, n) = minus(n, n - 1) = std::sqrt(spin * (spin + 1) - m * (m + 1));
  }
  if (name == "A") return lower;
  if (name == "Ad") return raise;
  if (name == "N") return raise * lower;
  if (name == "Sp") return plus;
  if (name == "Sm") return minus;
  if (name == "Sx") return 0.5 * (plus + minus);
  if (name == "Sy") return Complex(0, -0.5) * (plus + -1.0 * minus);
  if (name == "Sz") return 0.5 * (plus * minus + -1.0 * (minus * plus));
  throw std::logic_error("no reference for the letter " + name);
}

Column on_site(const Levels& levels, int site, const std::string& name, const Column& x) {
  const auto count = static_cast<std::size_t>(levels[site]);
  const Dense matrix = matrix_of_letter(name, count);
  const std::size_t stride = states_of({levels.begin() + site + 1, levels.end()});
  Column y(x.size());
  for (std::size_t row = 0; row < count; ++row)
    for (std::size_t column = 0; column < count; ++column)
      if (const Complex entry = matrix(row, column); entry != 0.0)
        for (std::size_t first = 0; first < x.size(); first += count * stride)
          for (std::size_t i = first; i < first + stride; ++i) y[i + row * stride] += entry * x[i + column * stride];
  return y;
}

}  // namespace

std::size_t states_of(const Levels& levels) {
  return std::accumulate(levels.begin(), levels.end(), std::size_t{1}, std::multiplies<>());
}

Column image_on(const Levels& levels, const SpinOperator& op, const Column& columns) {
  Column sum(columns.size());
  for (const auto& [coefficient, factors] : op.terms()) {
    Column x = columns;
    for (auto factor = factors.rbegin(); factor != factors.rend(); ++factor)
      x = on_site(levels, factor->site, factor->letter, x);
    sum = std::move(sum) + coefficient * std::move(x);
  }
  return sum;
}

Column evolved_on(const Levels& levels, const SpinOperator& op, double time, Column columns) {
  const double size = length(columns);
  const int steps = 1 + static_cast<int>(std::abs(time) * length(image_on(levels, op, columns)) / size);
  for (int step = 0; step < steps; ++step) {
    Column term = columns;
    for (int order = 1; length(term) > 1e-14 * size; ++order) {
      term = Complex(0, -time / steps / order) * image_on(levels, op, term);
      columns = std::move(columns) + term;
    }
  }
  return columns;
}

SpinOperator random_hamiltonian(const Levels& levels, int count, int longest, Sampler& sampler) {
  constexpr std::array names{"A", "Ad", "N", "Sx", "Sy", "Sz", "Sp", "Sm"};
  SpinOperator sum;
  for (int made = 0; made < count; ++made) {
    SpinOperator term = (made % 2 == 0 ? sampler.complex() : sampler.real()) * identity();
    for (int letters = 1 + sampler.below(longest); letters > 0; --letters) {
      const int site = sampler.below(static_cast<int>(levels.size()));
      term *= letter(names[sampler.below(names.size())], site) * (2.0 / levels[site]);
    }
    sum += term + term.adjoint();
  }
  return sum;
}

}  // namespace ketsweep::test
