#include "symmetry/superposition.hpp"

#include <bit>

namespace ketsweep::detail {

namespace {

// What is left of U·state − λ·state in norm. A computed ground state is no more exact than this.
constexpr double vector_asymmetry = 1e-11;
constexpr double term_asymmetry = 1e-14;

/// The same as for_images() on the states of a basis. It returns false if one of them has its image outside.
template <class Visit>
bool for_images_in(const Basis& basis, const SiteMap& map, const Space& space, const Visit& visit) {
  for (std::size_t i = 0; i < basis.size(); ++i) {
    Basis::Limb image = 0;
    for (int site = 0; site < space.sites(); ++site) {
      const std::size_t level = space.digit(site).in(basis[i]);
      image += (map.flip.x ? 1 - level : level) * space.digit(map.image[site]).stride;
    }
    const std::uint32_t j = basis.find(image);
    if (j == Basis::absent || !visit(i, j, map.flip.z && std::popcount(basis[i][0]) % 2 == 1 ? -1.0 : 1.0))
      return false;
  }
  return true;
}

/// Calls visit(i, j, sign) with U|i> = sign·|j> for each basis state, as long as it returns true.
template <class Visit>
bool for_images(const Basis* basis, const SiteMap& map, const Space& space, const Visit& visit) {
  if (basis != nullptr) return for_images_in(*basis, map, space, visit);
  std::vector<int> digits(map.image.size());
  const auto size = static_cast<std::size_t>(space.dimension());
  for (std::size_t i = 0, j = 0; i < size; ++i) {
    if (!visit(i, map.flip.x ? size - 1 - j : j, map.flip.z && std::popcount(i) % 2 == 1 ? -1.0 : 1.0)) return false;
    for (int site = space.sites(); site-- > 0;) {
      const Space::Digit& moved = space.digit(map.image[site]);
      j += moved.stride;
      if (++digits[site] < space.levels(site)) break;
      digits[site] = 0;
      j -= moved.levels * moved.stride;
    }
  }
  return true;
}

std::optional<Complex> eigenvalue_of_vector(const SiteMap& map, const Vector& state, const Basis* basis,
                                            const Space& space) {
  // Sizes that differ give most maps away within a few amplitudes.
  if (!for_images(basis, map, space, [&](std::size_t i, std::size_t j, double) {
        return std::abs(std::norm(state[i]) - std::norm(state[j])) <= 2 * vector_asymmetry;
      }))
    return std::nullopt;
  Complex value;
  for_images(basis, map, space, [&](std::size_t i, std::size_t j, double sign) {
    value += sign * std::conj(state[j]) * state[i];
    return true;
  });
  if (std::abs(value) < 0.5) return std::nullopt;
  value /= std::abs(value);
  double left = 0;
  const bool holds = for_images(basis, map, space, [&](std::size_t i, std::size_t j, double sign) {
    left += std::norm(sign * state[i] - value * state[j]);
    return left <= vector_asymmetry * vector_asymmetry;
  });
  return holds ? std::optional(value) : std::nullopt;
}

}  // namespace

char16_t flipped_letter(char16_t letter, Flip flip, Complex& factor) {
  const auto swap = [&](char16_t a, char16_t b) { letter = letter == a ? b : letter == b ? a : letter; };
  if (flip.z) {
    if (letter == '1') factor = -factor;
    swap('+', '-');
    swap('r', 'l');
  }
  if (flip.x) {
    if (letter == '-') factor = -factor;
    if (letter == 'r' || letter == 'l') factor *= Complex(0, letter == 'r' ? 1 : -1);
    swap('0', '1');
    swap('r', 'l');
  }
  return letter;
}

Complex overlap_of(const ProductSum& left, const ProductSum& right) {
  Complex sum;
  for (const auto& [bra, first] : left)
    for (const auto& [ket, second] : right) sum += std::conj(first) * second * overlap_of(bra, ket);
  return sum;
}

void add_image(ProductSum& sum, const SiteMap& map, const KetLetters& letters, Complex factor) {
  KetLetters image = letters;
  for (std::size_t site = 0; site < letters.size(); ++site)
    image[map.image[site]] = flipped_letter(letters[site], map.flip, factor);
  sum[image] += factor;
}

Complex expectation(const SiteMap& map, const ProductSum& state) {
  ProductSum image;
  for (const auto& [letters, amplitude] : state) add_image(image, map, letters, amplitude);
  return overlap_of(state, image);
}

std::optional<Complex> eigenvalue(const SiteMap& map, const Superposition& state, const Space& space) {
  if (state.products.empty()) return eigenvalue_of_vector(map, state.amplitudes, state.basis.get(), space);
  std::optional<Complex> value;
  for (const auto& [letters, amplitude] : state.products) {
    ProductSum image;
    add_image(image, map, letters, amplitude);
    const auto same = state.products.find(image.begin()->first);
    if (same == state.products.end()) return std::nullopt;
    const Complex ratio = image.begin()->second / same->second;
    if (std::abs(ratio - value.value_or(ratio / std::abs(ratio))) > term_asymmetry) return std::nullopt;
    if (!value) value = ratio;
  }
  return value;
}

}  // namespace ketsweep::detail
