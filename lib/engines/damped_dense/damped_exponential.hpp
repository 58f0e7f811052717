#pragma once

#include "linalg/dense_matrix.hpp"
#include "problem/model.hpp"
#include "relaxation/damped_stepper.hpp"

namespace ketsweep::detail {

/// The generator of a model under relaxation, as matrices on the coordinates of a column: the amplitudes of a state
/// vector, or for a density matrix the real numbers Re ρ + Im ρ.
struct DampedGenerator {
  /// `parts` are the drift and the other operators, as a Generator takes them.
  DampedGenerator(const Model& model, std::span<const Matrix> parts);

  bool on_densities;
  DenseMatrix steady;          ///< of the drift and the relaxation
  std::vector<Matrix> others;  ///< of each further part
};

/// The dense path under relaxation: the exponential of that matrix by scaling and squaring, and its Fréchet derivative.
/// Its cost grows only with the logarithm of the rates.
class DampedExponential final : public DampedStepper {
 public:
  /// The coordinates of a column, at most.
  static constexpr double largest_size = 1024;
  /// Those that a gradient holds.
  static constexpr double work_matrices = 18;

  DampedExponential(std::shared_ptr<const DampedGenerator> generator, Workspace& workspace)
      : DampedStepper(workspace), generator_(std::move(generator)) {}

  [[nodiscard]] std::uint64_t applications() const override { return applications_; }

 private:
  /// A matrix, and its derivative along some direction if that is wanted.
  struct Dual {
    DenseMatrix value{};
    DenseMatrix slope{};
  };

  std::size_t cut(Slice slice, double time, double tolerance, bool with_derivative) override;
  void advance(const Vector& from, Vector& to, bool adjoint) override;
  void reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) override;

  [[nodiscard]] DenseMatrix coordinates_of(const Vector& columns) const;
  /// to = columns + change·columns
  void move(DenseMatrix columns, Factor change, Vector& to) const;
  /// exp(exponent) − 1, which keeps the digits of slow motions through many squarings.
  Dual exponential_less_one(DenseMatrix direction);
  Dual times(const Dual& left, const Dual& right);

  std::shared_ptr<const DampedGenerator> generator_;
  DenseMatrix exponent_;
  double time_ = 0;
  std::uint64_t applications_ = 0;
};

}  // namespace ketsweep::detail
