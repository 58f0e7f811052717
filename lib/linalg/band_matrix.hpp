#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace ketsweep::detail {

/// A positive definite matrix with no entries further than `width` from its diagonal, and then its Cholesky factor.
class BandMatrix {
 public:
  BandMatrix(std::size_t size, std::size_t width) : width_(width), entries_(size * (width + 1)) {}

  /// On or below the diagonal.
  double& operator()(std::size_t row, std::size_t column) { return entries_[column * width_ + row]; }
  /// Returns false if it is not positive definite.
  [[nodiscard]] bool factorize();
  /// After that: x becomes the inverse times x.
  void solve(std::span<double> x) const;

 private:
  std::size_t width_;
  std::vector<double> entries_;
};

}  // namespace ketsweep::detail
