#pragma once

#include <map>
#include <optional>

#include "hilbert/state_form.hpp"
#include "linalg/vector.hpp"
#include "symmetry/site_map.hpp"

namespace ketsweep::detail {

using ProductSum = std::map<KetLetters, Complex>;

/// A normalised state of the whole space: a sum of product states, or else its amplitudes.
struct Superposition {
  [[nodiscard]] std::uint64_t index_of(std::size_t place) const { return basis ? (*basis)[place][0] : place; }

  ProductSum products;
  Vector amplitudes;
  std::shared_ptr<const Basis> basis{};  ///< the states that those belong to, with one limb each; null for all
};

/// The flip on one site of a product state. `factor` takes the phase.
char16_t flipped_letter(char16_t letter, Flip flip, Complex& factor);
Complex overlap_of(const ProductSum& left, const ProductSum& right);

/// sum += factor·U·(product state)
void add_image(ProductSum& sum, const SiteMap& map, const KetLetters& letters, Complex factor);

/// <state|U|state>
Complex expectation(const SiteMap& map, const ProductSum& state);

/// The λ with U·state = λ·state. A sum of products must show that term by term.
std::optional<Complex> eigenvalue(const SiteMap& map, const Superposition& state, const Space& space);

}  // namespace ketsweep::detail
