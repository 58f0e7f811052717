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
  using Pair = double __attribute__((vector_size(16)));
  /// The entries of two neighbouring lanes. Padding has the value 0.
  struct Entries {
    Pair values;
    std::size_t first_column;
    std::size_t second_column;
  };
  /// The entries of a window. A step is one entry of each row of a bundle.
  struct PlainSteps {
    struct Step {
      std::array<double, lanes> values;
      std::array<std::uint32_t, lanes> columns;
    };
    std::vector<Step> all;

    static Entries entries(const Step& step, std::size_t lane) {
      return {Pair{step.values[lane], step.values[lane + 1]}, step.columns[lane], step.columns[lane + 1]};
    }
  };
  /// The same in a third of the memory and with fewer loads, which bound the speed of a product. One word has two
  /// columns and the number of their pair of values.
  struct CodedSteps {
    static constexpr int column_bits = 24;
    static constexpr int pair_bits = 64 - 2 * column_bits;
    using Step = std::array<std::uint64_t, lanes / 2>;
    std::vector<Step> all;
    std::vector<Pair> pairs;

    [[nodiscard]] Entries entries(const Step& step, std::size_t lane) const {
      const std::uint64_t word = step[lane / 2];
      return {pairs[word % (1U << pair_bits)], (word >> pair_bits) % (1U << column_bits),
              word >> (pair_bits + column_bits)};
    }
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
