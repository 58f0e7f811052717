#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {

/// A real sparse matrix whose rows are short and of uneven length. Within a window the rows are sorted by their length,
/// and taken four at a time, so that a product has next to no padding and no branch that is hard to predict. That is
/// the format SELL-C-σ of Kreutzer et al., SIAM J. Sci. Comput. 36, C401 (2014).
class RealRows {
 public:
  static constexpr std::size_t window_rows = 4096;
  static std::size_t windows_in(std::size_t rows) { return (rows + window_rows - 1) / window_rows; }
  /// At most, with so many entries off the diagonal.
  static double bytes(double rows, double entries) { return 11 * rows + 12.5 * entries; }

  RealRows() = default;
  RealRows(std::size_t size, const InvariantDensities::Rows& rows);

  /// It takes as much memory again on the way.
  [[nodiscard]] RealRows transposed() const;

  [[nodiscard]] std::size_t entries() const { return entries_; }
  [[nodiscard]] double bytes() const { return bytes_; }
  [[nodiscard]] double diagonal(std::size_t row) const;
  /// For each row, the sum of the sizes of its entries off the diagonal.
  [[nodiscard]] std::vector<double> radii() const;

  /// out += factor·A·x on the rows of one window. Unless `left` is null, it returns left·A·x over those rows.
  double add_product(std::size_t window, double factor, const double* x, double* out, const double* left) const;

 private:
  static constexpr std::size_t lanes = 4;
  /// The entries of a window. A step is one entry of each row of a bundle, and padding has the value 0.
  struct PlainSteps {
    struct Step {
      std::array<double, lanes> values;
      std::array<std::uint32_t, lanes> columns;
    };
    std::vector<Step> all;

    static double value(const Step& step, std::size_t lane) { return step.values[lane]; }
    static std::size_t column(const Step& step, std::size_t lane) { return step.columns[lane]; }
  };
  /// The same in a third of the memory, whose speed bounds that of a product. It takes few different values.
  struct CodedSteps {
    static constexpr int value_bits = 8;
    using Step = std::array<std::uint32_t, lanes>;
    std::vector<Step> all;
    std::vector<double> values;

    [[nodiscard]] double value(const Step& step, std::size_t lane) const {
      return values[step[lane] % (1U << value_bits)];
    }
    static std::size_t column(const Step& step, std::size_t lane) { return step[lane] >> value_bits; }
  };
  struct Bundle {
    std::array<std::uint16_t, lanes> rows;  ///< within the window
    std::uint32_t steps;
  };
  struct Window {
    std::vector<double> diagonal;  ///< empty if it is all 0
    std::vector<Bundle> bundles;
    std::variant<PlainSteps, CodedSteps> steps;
  };

  static Window pack(std::size_t first, std::size_t count, const InvariantDensities::Rows& rows);
  /// Nothing if the values are too many, or a column is too large.
  static std::optional<CodedSteps> coded(const PlainSteps& plain);
  /// Calls visit(row, column, value) for the entries off the diagonal.
  template <class Visit>
  void for_entries(const Visit& visit) const;
  template <bool contracts, class Steps>
  static double multiply(const Window& window, const Steps& steps, std::size_t first, double factor, const double* x,
                         double* out, const double* left);

  std::size_t size_ = 0;
  std::size_t entries_ = 0;
  double bytes_ = 0;
  std::vector<Window> windows_;
};

}  // namespace ketsweep::detail
