#pragma once

#include <cstddef>
#include <vector>

#include "ketsweep/matrix.hpp"
#include "linalg/kernel.hpp"

namespace ketsweep::detail {

/// Stored matrices, merged into one set of compressed rows so that a product is one pass.
class MatrixKernel final : public Kernel {
 public:
  /// A part may be null.
  MatrixKernel(std::span<const Matrix* const> parts, std::size_t dimension);

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;

  /// The memory that the kernel takes for each entry of a part.
  static constexpr double bytes_per_entry = 56;

 private:
  struct Share {
    std::size_t slot;  ///< in columns_ and values_
    std::size_t part;
    Complex value;
  };

  std::size_t dimension_;
  std::vector<std::size_t> row_starts_;
  std::vector<std::size_t> columns_;
  std::vector<Complex> values_;
  std::vector<std::size_t> share_starts_;  ///< per row
  std::vector<Share> shares_;
  double offset_ = 0;
};

}  // namespace ketsweep::detail
