#pragma once

#include <functional>
#include <string>
#include <vector>

#include "hilbert/words.hpp"

namespace ketsweep::detail {

/// X^x·Z^z on every spin.
struct Flip {
  bool x = false;
  bool z = false;

  Flip operator*(Flip other) const { return {x != other.x, z != other.z}; }
  auto operator<=>(const Flip&) const = default;

  /// F·letter·F† as a sign and a letter.
  [[nodiscard]] std::pair<int, char> on_letter(char name) const;
};

/// The name of a letter that stands for one of I, X, Y and Z on each side of a density matrix. A flip takes it too.
char two_sided_letter(char left, char right);

/// The unitary U = π·F, which flips all spins and then moves the state of site i to site image[i].
struct SiteMap {
  std::vector<int> image;
  Flip flip{};

  static SiteMap identity(int sites);
  [[nodiscard]] bool moves_sites() const;
  /// U·word·U† as a sign and a word.
  [[nodiscard]] std::pair<int, Word> on_word(const Word& word) const;
  auto operator<=>(const SiteMap&) const = default;
};

/// The product of the unitaries, but for the sign of sign_of_product().
SiteMap operator*(const SiteMap& left, const SiteMap& right);
/// X and Z anticommute on each spin.
int sign_of_product(const SiteMap& left, const SiteMap& right);

/// As "translation by 2 with a flip by X".
std::string describe(const SiteMap& map);

/// A group with all its elements. The identity is the first.
struct ListedGroup {
  std::vector<SiteMap> generators;
  std::vector<SiteMap> elements;
};

/// Takes the candidates in turn, and passes over one that adds nothing, is not admitted, or would make more than
/// `most` elements.
ListedGroup list_group(const std::vector<SiteMap>& candidates, int sites, std::size_t most,
                       const std::function<bool(const SiteMap&)>& admits = {});

/// Puts first the maps that are easiest to name: flips, short translations, reflections.
void sort_by_plainness(std::vector<SiteMap>& maps);

}  // namespace ketsweep::detail
