#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "core/parallel.hpp"

namespace ketsweep::detail {

/// Finds the x with the least ‖A·x − b‖² + damping·‖x‖², by Cholesky's factors of AᵀA or of AAᵀ, whichever is smaller.
/// The work is shared among the threads in fixed blocks, so the bits do not depend on their number.
class NormalEquations {
 public:
  virtual ~NormalEquations() = default;

  /// Takes a new A, whose columns write(j, column) gives, on any thread.
  virtual void assemble(Body<std::size_t, std::span<double>> write) = 0;
  /// Returns false if the damping is lost in rounding.
  virtual bool factorize(double damping) = 0;
  /// With the damping of the last factorize(), which must have succeeded.
  [[nodiscard]] virtual std::vector<double> solve(std::span<const double> b) const = 0;
};

/// Single precision takes half the time and memory, and needs a damping of about 1e-5 of the mean eigenvalue.
std::unique_ptr<NormalEquations> make_normal_equations(std::size_t rows, std::size_t columns, bool single_precision);

/// A·x, or Aᵀ·x, for a real matrix that is stored column after column.
std::vector<double> times_vector(std::span<const double> matrix, std::span<const double> x, bool transposed);

}  // namespace ketsweep::detail
