#include "linalg/band_matrix.hpp"

#include "core/parallel.hpp"
#include "linalg/lapack.hpp"

namespace ketsweep::detail {

bool BandMatrix::factorize() {
  const ThreadScope one_thread(1);
  const auto width = static_cast<int>(width_);
  const int height = width + 1;
  const int size = static_cast<int>(entries_.size()) / height;
  int status = 0;
  dpbtrf_("L", &size, &width, entries_.data(), &height, &status, 1);
  return status == 0;
}

void BandMatrix::solve(std::span<double> x) const {
  const ThreadScope one_thread(1);
  const auto width = static_cast<int>(width_);
  const int height = width + 1;
  const auto size = static_cast<int>(x.size());
  const int columns = 1;
  int status = 0;
  dpbtrs_("L", &size, &width, &columns, entries_.data(), &height, x.data(), &size, &status, 1);
}

}  // namespace ketsweep::detail
