#pragma once

#include <cstddef>
#include <vector>

#include "kernels/split_spins/layout.hpp"

namespace ketsweep::detail::splitting {

/// The distinct diagonal words of all layers, with a Z for each site that has a field.
///
/// The exponential of a sum of short ones is a product of a few factors that each depend on a few bits. Those have
/// small tables, so nothing of the state's size is stored, whatever the range of the couplings.
class DiagonalWords {
 public:
  struct Factor {
    Bits bits;
    bool is_wide;  ///< it has all the bits of a row; otherwise it has none of them
    std::vector<std::size_t> words{};
  };

  DiagonalWords(const Layers& layers, const Layout& layout);

  [[nodiscard]] std::size_t size() const { return words_.size(); }
  const BitAction& operator[](std::size_t number) const { return words_[number]; }
  [[nodiscard]] std::size_t number_of(const BitAction& word) const;

  /// The wide ones come first, and there is at least one. Each has its words in the order of their bits.
  [[nodiscard]] const std::vector<Factor>& factors() const { return factors_; }
  [[nodiscard]] static bool is_long(const BitAction& word) {
    return std::popcount(word.sign | word.mask) > Layers::most_tabulated;
  }

 private:
  void cover(const Layout& layout);

  std::vector<BitAction> words_;
  std::vector<Factor> factors_;
};

}  // namespace ketsweep::detail::splitting
