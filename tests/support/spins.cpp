#include "support/spins.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace ketsweep::test {
namespace {

constexpr Complex i{0, 1};

const Dense& letter_matrix(char letter) {
  static const std::map<char, Dense> matrices{
      {'I', {{1, 0}, {0, 1}}}, {'X', {{0, 1}, {1, 0}}}, {'Y', {{0, -i}, {i, 0}}}, {'Z', {{1, 0}, {0, -1}}},
      {'N', {{0, 0}, {0, 1}}}, {'P', {{0, 1}, {0, 0}}}, {'M', {{0, 0}, {1, 0}}}};
  return matrices.at(letter);
}

int from_start(int site, int spins) { return site < 0 ? site + spins : site; }

void apply_letter(const Dense& letter, std::size_t bit, Column& columns) {
  for (std::size_t index = 0; index < columns.size(); ++index) {
    if ((index & bit) != 0) continue;
    const Complex zero = columns[index];
    const Complex one = columns[index | bit];
    columns[index] = letter(0, 0) * zero + letter(0, 1) * one;
    columns[index | bit] = letter(1, 0) * zero + letter(1, 1) * one;
  }
}

}  // namespace

Dense dense_of(const SpinOperator& op, int spins) {
  Dense sum(std::size_t{1} << spins);
  for (const auto& [coefficient, factors] : op.terms()) {
    std::vector<Dense> on_site(spins, Dense::identity(2));
    for (const auto& [site, letter] : factors) {
      Dense& matrix = on_site.at(from_start(site, spins));
      matrix = matrix * letter_matrix(letter[0]);
    }
    Dense product = coefficient * Dense::identity(1);
    for (const Dense& matrix : on_site) product = kronecker(product, matrix);
    sum = std::move(sum) + product;
  }
  return sum;
}

Column image_of(const SpinOperator& op, int spins, const Column& columns) {
  Column sum(columns.size());
  for (const auto& [coefficient, factors] : op.terms()) {
    Column image = coefficient * columns;
    for (auto factor = factors.rbegin(); factor != factors.rend(); ++factor)
      apply_letter(letter_matrix(factor->letter[0]), std::size_t{1} << (spins - 1 - from_start(factor->site, spins)),
                   image);
    sum = std::move(sum) + image;
  }
  return sum;
}

Column product_state(std::string_view letters) {
  const double h = std::sqrt(0.5);
  const std::map<char, Column> states{{'0', {1, 0}},  {'1', {0, 1}},     {'+', {h, h}},
                                      {'-', {h, -h}}, {'r', {h, h * i}}, {'l', {h, -h * i}}};
  Column product{1};
  for (const char letter : letters) product = kronecker(product, states.at(letter));
  return product;
}

SpinOperator hermitian_conjugate(const SpinOperator& op) {
  auto terms = op.terms();
  for (auto& [coefficient, factors] : terms) {
    coefficient = std::conj(coefficient);
    std::reverse(factors.begin(), factors.end());
    for (auto& factor : factors)
      if (factor.letter == "P" || factor.letter == "M") factor.letter = factor.letter == "P" ? "M" : "P";
  }
  return SpinOperator(std::move(terms));
}

}  // namespace ketsweep::test
