#include <algorithm>
#include <cmath>
#include <utility>

#include "core/failure.hpp"
#include "hilbert/state_form.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_coherent_terms = std::size_t{1} << 18;

/// <n|α> ∝ αⁿ/√(n!), over the largest of them. Logarithms keep a large α from overflowing.
std::vector<Complex> poisson_amplitudes(Complex alpha, int levels) {
  std::vector<double> logarithms{0};
  for (int n = 1; n < levels; ++n)
    logarithms.push_back(logarithms.back() + std::log(std::abs(alpha) / std::sqrt(static_cast<double>(n))));
  const double largest = std::ranges::max(logarithms);
  std::vector<Complex> amplitudes;
  amplitudes.reserve(logarithms.size());
  for (int n = 0; n < levels; ++n)
    amplitudes.push_back(std::polar(std::exp(logarithms[n] - largest), n * std::arg(alpha)));
  return amplitudes;
}

}  // namespace

Normalized sum_of(const Coherent& state, const Space& space) {
  if (std::cmp_not_equal(state.amplitudes.size(), space.require_sites("`coherent`")))
    refuse("`coherent` has {} amplitude(s), but the system has {} {}; give 0 for the others", state.amplitudes.size(),
           space.sites(), space.noun());
  const KetLetters beside = letters_of(Ket{state.beside.empty() ? "0..." : state.beside}, space);
  std::vector<std::pair<std::vector<int>, Complex>> terms{{{}, 1}};
  for (int site = 0; site < space.sites(); ++site) {
    const Complex alpha = state.amplitudes[site];
    require_finite(alpha, "a coherent amplitude");
    if (alpha != 0.0 && beside[site] != '0')
      refuse("site {} has a coherent amplitude, so its letter in `beside` must be 0", site);
    const std::vector<Complex> own =
        alpha != 0.0 ? poisson_amplitudes(alpha, space.levels(site)) : std::vector<Complex>();
    for (const auto& [each, amplitude] : std::exchange(terms, {})) {
      for (int level = 0; level < space.levels(site); ++level) {
        const Complex product = amplitude * (own.empty() ? component(beside[site], level) : own[level]);
        if (std::abs(product) > 1e-16) terms.emplace_back(each, product).first.push_back(level);
      }
      if (terms.size() > most_coherent_terms)
        refuse("the coherent state has more basis states than the limit of {}", most_coherent_terms);
    }
  }
  State sum;
  for (auto& [each, amplitude] : terms) {
    // An index is far quicker to write out than a product.
    SiteLevels product{std::move(each)};
    sum += amplitude * (space.limbs() == 1 ? basis_state(first_state_of(letters_of(product, space), space).front())
                                           : State({std::move(product)}));
  }
  return {std::move(sum)};
}

}  // namespace ketsweep::detail
