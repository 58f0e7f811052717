#include <algorithm>
#include <array>
#include <cmath>

#include "fuzz/harness.hpp"
#include "hilbert/alphabet.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "hilbert/term_parser.hpp"
#include "support/sites.hpp"

namespace ketsweep::fuzz {
namespace {

detail::Space sites_with(const test::Levels& levels, const std::string& own_text = "Ad A") {
  return detail::Space(
      {.size = Sites{.levels = levels},
       .lattice = {{2, 2}, {true, false}},
       .letters = {{"Up", KetBra{1, 0}}, {"W", Matrix{{1, 2}, {Complex(0, 3), 4}}}, {"Own", own_text}}});
}

/// Sets the spelt-out sum against the product of its letters' matrices, where rounding lets the two be compared.
void compare(const SpinOperator& op, const test::Levels& levels) {
  const detail::Space space = sites_with(levels);
  detail::Words words;
  detail::Alphabet(space).add(words, op, 1);
  constexpr std::array<std::string_view, 8> known{"A", "Ad", "N", "Sx", "Sy", "Sz", "Sp", "Sm"};
  double size = 0;
  std::size_t letters = 0;
  for (const auto& [coefficient, factors] : op.terms()) {
    size += std::abs(coefficient) * std::pow(3.0, factors.size());
    letters += 1 + factors.size();
    for (const auto& [site, name] : factors)
      if (site < 0 || std::ranges::count(known, name) == 0) return;
  }
  if (letters > 200 || !(size > 1e-100 && size < 1e100)) return;
  const test::Column x = test::Sampler(1).state(space.size());
  test::Column y(x.size());
  for (const Matrix matrix = to_matrix(words, space); const auto& [row, column, value] : matrix.entries())
    y[row] += value * x[column];
  expect(test::separation(y, test::image_on(levels, op, x)) <= 1e-12 * size, "letters multiply as their matrices do");
}

/// The largest sums within the limits take too long under the sanitizers, so those are only parsed.
bool is_short(const SpinOperator& op) {
  std::size_t letters = 0;
  for (const SpinOperator::Term& term : op.terms()) letters += 1 + term.factors.size();
  return letters <= 4096;
}

}  // namespace

void try_input(std::string_view input) {
  const std::string text(input);
  const std::array<test::Levels, 2> systems{{{3, 2, 4, 2}, {2, 2, 2, 2}}};
  allow_refusal([&] {
    const SpinOperator op = detail::parse_terms(input);
    expect(!op.terms().empty(), "a sum has a term");
    if (!is_short(op)) return;
    for (const test::Levels& levels : systems) {
      allow_refusal([&] { compare(op, levels); });
      allow_refusal([&] { detail::resolve(op, sites_with(levels)); });
    }
  });
  allow_refusal([&] {
    if (!is_short(detail::parse_pattern(input).words)) return;
    for (const test::Levels& levels : systems)
      for (const On on : {On::each, On::neighbours})
        allow_refusal([&] { detail::resolve(Pattern{text, on}, sites_with(levels)); });
  });
  allow_refusal([&] {
    if (!is_short(detail::parse_one_site(input))) return;
    for (const test::Levels& levels : systems)
      allow_refusal([&] { detail::resolve(SpinOperator("Own0 Own2 + h.c."), sites_with(levels, text)); });
  });
  detail::parse_complex(input);
}

}  // namespace ketsweep::fuzz
