#pragma once

#include "engines/series/series.hpp"

namespace ketsweep::detail {

/// The paper's scaled series, exp(−i·phase·A) = Σ (−i·phase)^k/k!·A^k. On vectors, scaling means substeps.
class Taylor final : public Series {
 public:
  using Series::Series;

 private:
  [[nodiscard]] Recurrence recurrence(std::size_t /*k*/) const override { return {1, 0}; }

  [[nodiscard]] std::vector<double> sizes(double phase) const override {
    std::vector<double> size{1};
    while (size.back() > 1e-22) size.push_back(size.back() * phase / static_cast<double>(size.size()));
    return size;
  }

  // The terms grow to about e^phase before they cancel, and rounding with them.
  [[nodiscard]] double longest_phase() const override { return 4; }
};

}  // namespace ketsweep::detail
