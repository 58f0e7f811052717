#pragma once

#include <array>
#include <span>

#include "symmetry/site_map.hpp"

namespace ketsweep::detail {

/// The terms of some operators, with whole numbers in place of their coefficients. Coefficients that differ by rounding
/// alone get the same number, so that every question about symmetry has an exact answer.
class ColouredTerms {
 public:
  struct Term {
    /// The operator's number, and those of the real and the imaginary part, which have their signs.
    std::array<int, 3> colour;
    /// Sites and letters, in order. A letter is its name, or the number of its band.
    std::vector<std::pair<int, int>> letters;

    auto operator<=>(const Term&) const = default;
  };

  ColouredTerms(std::span<const Words* const> parts, const Space& space);

  /// In order.
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  /// Sites that a symmetry can exchange have the same.
  [[nodiscard]] std::uint64_t fingerprint(int site) const { return fingerprints_[site]; }
  [[nodiscard]] bool are_twins(int first, int second) const;
  [[nodiscard]] bool is_kept_by(Flip flip) const;

  /// For spins alone.
  static Term flipped(Term term, Flip flip);

 private:
  std::vector<Term> terms_;
  std::vector<std::vector<std::uint32_t>> terms_on_site_;
  std::vector<std::uint64_t> fingerprints_;
  std::vector<std::uint64_t> neighbourhoods_;  ///< a sum of hashes of the other sites that share a term with each
};

}  // namespace ketsweep::detail
