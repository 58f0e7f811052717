#pragma once

#include <compare>
#include <string>
#include <vector>

namespace ketsweep::detail {

/// A real matrix on one site that has a single diagonal: <n|B|n + shift> = values[n].
///
/// Every matrix is a sum of bands, and a product of bands is a band. So a product over sites has at most one entry in
/// each row, at a fixed distance from the diagonal, whatever the sizes of the sites.
struct Band {
  int shift = 0;
  std::vector<double> values;  ///< one for each level; 0 where n + shift is none
  /// The letters that it is the product of, for messages. A remark in square brackets may follow a name.
  std::vector<std::string> names{};

  [[nodiscard]] int levels() const { return static_cast<int>(values.size()); }
  /// The largest size of an entry, which is the norm.
  [[nodiscard]] double size() const;
  [[nodiscard]] bool is_identity() const;
  /// Whether it changes the level with A or Ad, so that the site stands for a longer ladder.
  [[nodiscard]] bool is_ladder() const;
};

/// By the matrix alone.
std::weak_ordering compare(const Band& left, const Band& right);
Band operator*(const Band& left, const Band& right);
Band transposed(const Band& band);
/// As "Ad3^2 A3".
std::string to_string(const Band& band, int site);

}  // namespace ketsweep::detail
