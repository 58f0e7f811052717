#pragma once

#include <vector>

#include "linalg/decompositions.hpp"
#include "problem/model.hpp"
#include "propagation/slice_propagator.hpp"

namespace ketsweep::detail {

/// Moves columns in the eigenbasis of each slice's Hamiltonian.
class DensePropagator final : public SlicePropagator {
 public:
  /// The first `cached` slices keep their eigenbasis; the others are diagonalised on every visit.
  DensePropagator(std::vector<Matrix> parts, Generator& generator, std::size_t cached);

  /// Diagonalises the cached slices that have changed, in parallel.
  void prepare(const Fields& fields) override;
  void propagate(Slice slice, const Vector& x, std::span<const Sample> samples, double tolerance) override;
  Generator& generator(Slice slice) override {
    generator_.set_fields(slice.fields);
    return generator_;
  }
  [[nodiscard]] std::uint64_t applications() const override { return applications_; }

  /// Valid until the next call.
  const Eigenbasis& eigenbasis(Slice slice);
  /// product(), counted in applications().
  DenseMatrix multiply(Factor left, Factor right, bool real_part = false);
  /// The columns in the eigenbasis.
  DenseMatrix transformed(const Eigenbasis& basis, const Vector& x);
  /// Writes columns given in the eigenbasis, after evolved().
  void write_evolved(const Eigenbasis& basis, const DenseMatrix& columns, const Sample& sample);

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] const Matrix& control(std::size_t m) const { return parts_[m + 1]; }
  /// Whether the drift and every control are real.
  [[nodiscard]] bool is_real() const { return real_; }

 private:
  struct Slot {
    std::vector<double> fields;
    Eigenbasis basis;

    [[nodiscard]] bool holds(std::span<const double> wanted) const {
      return std::equal(fields.begin(), fields.end(), wanted.begin(), wanted.end());
    }
  };

  void fill(Slot& slot, std::span<const double> fields) const;
  void count_diagonalization(Slice slice);

  Generator& generator_;
  std::size_t dimension_;
  std::vector<Matrix> parts_;
  bool real_ = true;
  std::vector<Slot> slots_;  ///< the last one serves every slice that is not cached
  Fields counted_;           ///< per slice, the fields that it was last diagonalised at
  std::uint64_t applications_ = 0;
};

/// The model's operators as stored matrices.
std::vector<Matrix> stored_operators(const Model& model);

/// factor·exp(−i·energies·time)·columns
DenseMatrix evolved(const DenseMatrix& columns, const std::vector<double>& energies, double time, Complex factor = 1);

}  // namespace ketsweep::detail
