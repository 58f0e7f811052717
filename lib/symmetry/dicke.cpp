#include "symmetry/dicke.hpp"

#include <cmath>

namespace ketsweep::detail {

namespace {

/// The entries of a letter, by row and column. They are real once `phase` has taken Y's factor i.
std::map<std::pair<int, int>, double> real_entries(const Letter& letter, Complex& phase) {
  std::map<std::pair<int, int>, double> entries;
  if (letter.band) {
    for (int n = 0; n < letter.levels(); ++n)
      if (letter.band->values[n] != 0) entries[{n, n + letter.band->shift}] = letter.band->values[n];
    return entries;
  }
  if (letter.name == 'Y') phase *= Complex(0, 1);
  const Matrix matrix = to_matrix(Words{{Word{{0, letter.name}}, 1}}, 1);
  for (const auto& [row, column, value] : matrix.entries())
    entries[{static_cast<int>(row), static_cast<int>(column)}] = letter.name == 'Y' ? value.imag() : value.real();
  return entries;
}

}  // namespace

std::vector<long double> binomials(int k) {
  std::vector<long double> row{1};
  for (int m = 1; m <= k; ++m) row.push_back(row.back() * (k - m + 1) / m);
  return row;
}

// With W(a, b) the sum of the entries of the j letters between a ones and b ones, the other twins hold the rest:
// <m|W|m + b − a> = Σ_a W(a, b)·C(k − j, m − a) / √(C(k, m)·C(k, m + b − a)).
CellMatrix cell_matrix(std::span<const Letter> letters, int twins) {
  CellMatrix matrix;
  if (twins == 1) {
    for (const auto& [place, value] : real_entries(letters[0], matrix.phase))
      matrix.diagonals.try_emplace(place.second - place.first, letters[0].levels()).first->second[place.first] = value;
    return matrix;
  }
  std::map<std::pair<int, int>, long double> sums{{{0, 0}, 1}};
  for (const Letter& letter : letters) {
    std::map<std::pair<int, int>, long double> next;
    for (const auto& [own, value] : real_entries(letter, matrix.phase))
      for (const auto& [ones, sum] : sums) next[{ones.first + own.first, ones.second + own.second}] += value * sum;
    sums = std::move(next);
  }
  const std::vector<long double> of_all = binomials(twins);
  const std::vector<long double> of_rest = binomials(twins - static_cast<int>(letters.size()));
  std::map<int, std::vector<long double>> diagonals;
  for (const auto& [ones, sum] : sums) {
    const auto [a, b] = ones;
    std::vector<long double>& diagonal = diagonals.try_emplace(b - a, twins + 1).first->second;
    for (std::size_t rest = 0; rest < of_rest.size(); ++rest)
      diagonal[a + rest] += sum * of_rest[rest] / std::sqrt(of_all[a + rest]) / std::sqrt(of_all[b + rest]);
  }
  for (const auto& [shift, diagonal] : diagonals) matrix.diagonals[shift].assign(diagonal.begin(), diagonal.end());
  return matrix;
}

// |k, m> = √((k − m)/k)·|k − 1, m>|0> + √(m/k)·|k − 1, m − 1>|1>
std::vector<Complex> cell_amplitudes(const KetLetters& letters, int states) {
  std::vector<Complex> amplitudes(states);
  for (std::size_t level = 0; level < amplitudes.size(); ++level) amplitudes[level] = component(letters[0], level);
  for (std::size_t k = 2; k <= letters.size(); ++k) {
    const Complex zero = component(letters[k - 1], 0);
    const Complex one = component(letters[k - 1], 1);
    const auto share = [&](std::size_t count) {
      return std::sqrt(static_cast<double>(count) / static_cast<double>(k));
    };
    for (std::size_t m = k; m > 0; --m)
      amplitudes[m] = share(k - m) * zero * amplitudes[m] + share(m) * one * amplitudes[m - 1];
    amplitudes[0] *= zero;
  }
  return amplitudes;
}

}  // namespace ketsweep::detail
