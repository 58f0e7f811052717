#pragma once

#include <vector>

#include "controls/parametrization.hpp"

namespace ketsweep::detail {

/// The two linear maps of a Face as sparse matrices. L-BFGS applies them to each of its pairs, and a Face would find
/// the reactions of its bounds anew every time.
class FaceMaps {
 public:
  /// For `size` parameters in rows of `width`.
  FaceMaps(const Parametrization::Face& face, std::size_t size, std::size_t width) : curvature_(size) {
    face.add_curvature(std::vector<double>(size, 1), curvature_);
    std::vector<double> images(width * size);
    for (std::size_t m = 0; m < width; ++m) {
      const std::span<double> image = std::span(images).subspan(m * size, size);
      for (std::size_t i = m; i < size; i += width) image[i] = 1;
      face.restrict(image);
    }
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t m = 0; m < width; ++m) {
        const std::size_t j = i - i % width + m;
        if (const double value = images[m * size + i] - (i == j ? 1 : 0); value != 0) changes_.push_back({i, j, value});
      }
    }
  }

  void restrict(std::vector<double>& change) const {
    if (changes_.empty()) return;
    given_ = change;
    for (const auto& [row, column, value] : changes_) change[row] += value * given_[column];
  }

  void add_curvature(const std::vector<double>& step, std::vector<double>& slope) const {
    for (std::size_t i = 0; i < step.size(); ++i) slope[i] += curvature_[i] * step[i];
  }

 private:
  struct Change {
    std::size_t row;
    std::size_t column;
    double value;
  };

  std::vector<double> curvature_;
  std::vector<Change> changes_;  ///< the restriction less the identity
  mutable std::vector<double> given_;
};

}  // namespace ketsweep::detail
