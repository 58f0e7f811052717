#pragma once

#include <span>
#include <vector>
#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {

// The two inner loops of a tensor network beside the matrix product. All their matrices are complex.

/// One entry of a small sparse matrix.
struct MixEntry {
  std::size_t to;
  std::size_t from;
  Complex value;
};

/// A small sparse matrix that acts on one index of a tensor.
struct Mixer {
  std::size_t outputs = 0;
  std::size_t inputs = 0;
  std::vector<MixEntry> entries{};  ///< in the order of their outputs

  /// From a matrix, row by row.
  static Mixer of(std::span<const Complex> matrix, std::size_t size);
  void sort();
  [[nodiscard]] Mixer adjoint() const;
};

/// out[i, to, o] = Σ value·in[i, from, o], where the first index is the fastest and has `inner` values. `out` gets
/// `rows`.
void mix(const Mixer& mixer, const DenseMatrix& in, std::size_t inner, DenseMatrix& out, std::size_t rows);

/// What a factorisation may leave out.
struct Cut {
  double weight = 0;  ///< as a share of the squared norm
  std::size_t rank = static_cast<std::size_t>(-1);
  bool keeps_norm = false;  ///< scales what is kept up to the whole
};

enum class Isometry { left, right };

/// matrix ≈ left·right, where the columns of the left one are orthonormal, or the rows of the right one. Returns the
/// share of the squared norm that is left out.
///
/// It is Gram-Schmidt with pivoting, which needs about a tenth more rank than singular values would, in a small part of
/// their time. Zeros that a conserved number causes stay exact.
double factorize(const DenseMatrix& matrix, Isometry isometry, const Cut& cut, DenseMatrix& left, DenseMatrix& right);

}  // namespace ketsweep::detail
