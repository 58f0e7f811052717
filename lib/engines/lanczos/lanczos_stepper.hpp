#pragma once

#include "hilbert/hermitian_operator.hpp"
#include "kernels/sparse/weighted_rows.hpp"
#include "linalg/workspace.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// The draft in a reduced space, where the layers of a splitting would not keep to the rows: short Lanczos steps in
/// single precision. Their length follows the spread in energy of the state, which is far below that of the spectrum.
class LanczosStepper final : public Stepper {
 public:
  /// Each grade has the error that a state may gather in the whole duration. The parts are words alone.
  LanczosStepper(std::span<const HermitianOperator> parts, const Space& space, std::vector<double> tolerances,
                 double duration, Workspace& workspace);

  void use(std::size_t grade) override { tolerance_ = tolerances_[grade]; }
  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to, double tolerance) override;
  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override;
  [[nodiscard]] std::uint64_t applications() const override { return applications_; }

  [[nodiscard]] std::shared_ptr<const StoredRows> stored_rows() const { return stored_; }

  /// The vectors that it borrows, at most.
  static constexpr double work_vectors = 15;

 private:
  void set_fields(std::span<const double> fields, double time);

  std::shared_ptr<const StoredRows> stored_;
  WeightedRows<float> rows_;
  std::vector<double> tolerances_;
  double duration_;
  Workspace& workspace_;
  double tolerance_ = 0;
  std::vector<double> weights_;
  std::uint64_t applications_ = 0;
};

}  // namespace ketsweep::detail
