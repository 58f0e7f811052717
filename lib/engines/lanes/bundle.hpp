#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/parallel.hpp"
#include "linalg/dense_matrix.hpp"

namespace ketsweep::detail {

/// The members that go side by side, one in each lane. Narrower registers take them in several rounds.
inline constexpr std::size_t bundle_size = 8;
inline constexpr std::size_t most_bundled_levels = 6;

/// A number for each member.
struct alignas(64) Abreast : std::array<double, bundle_size> {};

/// A square matrix for each member.
struct BundledMatrix {
  explicit BundledMatrix(std::size_t dimension) : size(dimension), real(size * size), imaginary(size * size) {}

  [[nodiscard]] Complex operator()(std::size_t lane, std::size_t row, std::size_t column) const {
    return {real[column * size + row][lane], imaginary[column * size + row][lane]};
  }
  void set(std::size_t lane, const DenseMatrix& matrix) {
    for (std::size_t i = 0; i < size * size; ++i) {
      real[i][lane] = matrix.real[i];
      imaginary[i][lane] = matrix.imaginary[i];
    }
  }

  std::size_t size;
  std::vector<Abreast> real;
  std::vector<Abreast> imaginary;
};

/// Tiny systems with H = constant + Σ coefficient·operator on each step.
struct Bundle {
  const BundledMatrix& constant;
  std::span<const DenseMatrix> operators;  ///< complex matrices
  std::span<const Abreast> coefficients;   ///< step after step, one for each operator
  std::span<const double> lengths;         ///< of the steps
};

/// The product of all steps is e^(−i·angle)·evolution.
void evolve_bundle(const Bundle& bundle, BundledMatrix& evolution, Abreast& angle);

/// Writes the derivatives by the coefficients, of a value that changes by Re Tr δ·response if the final states do by
/// δ·ψ.
void differentiate_bundle(const Bundle& bundle, const BundledMatrix& response, std::span<Abreast> slopes);

/// A unit change of a coefficient changes the final `frame` W by −i·W·move. For each step this writes the `moves` of
/// all operators, and calls take(step, first, end) with the lanes that it has written.
void move_bundle(const Bundle& bundle, const BundledMatrix& frame, std::span<BundledMatrix> moves,
                 Body<std::size_t, std::size_t, std::size_t> take);

}  // namespace ketsweep::detail
