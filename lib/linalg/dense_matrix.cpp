#include "linalg/dense_matrix.hpp"

#include <algorithm>

namespace ketsweep::detail {

void DenseMatrix::read(const Vector& x, std::size_t row_count) {
  reshape(row_count, x.size() / row_count, true);
  for (std::size_t i = 0; i < x.size(); ++i) {
    real[i] = x[i].real();
    imaginary[i] = x[i].imag();
  }
}

void DenseMatrix::simplify() {
  if (std::all_of(imaginary.begin(), imaginary.end(), [](double value) { return value == 0; })) imaginary = {};
}

void DenseMatrix::write(Vector& out) const {
  for (std::size_t i = 0; i < real.size(); ++i) out[i] = {real[i], is_real() ? 0 : imaginary[i]};
}

}  // namespace ketsweep::detail
