#pragma once

#include <array>
#include <memory>

#include "engines/damped_series/damped_series.hpp"
#include "engines/superoperator/stored_sum.hpp"

namespace ketsweep::detail {

/// The series of DampedSeries on the real coordinates of density matrices, with the whole generator as one stored
/// sparse matrix. A term is then one pass, which all matrices of a gate take side by side.
class SuperoperatorSeries final : public DampedSeries {
 public:
  /// The generator, and its adjoint.
  using Tables = std::array<StoredSum, 2>;

  /// The Generator and the Damping give only bounds. The matrices have `size` rows.
  SuperoperatorSeries(std::shared_ptr<const Tables> tables, std::size_t size, Generator& generator, Damping& damping,
                      std::size_t most_terms, Workspace& workspace)
      : DampedSeries(generator, damping, most_terms, workspace),
        tables_(std::move(tables)),
        size_(size),
        rows_(2 * tables_->front().rows()) {}

  [[nodiscard]] std::uint64_t applications() const override { return applications_; }

 private:
  std::size_t cut(Slice slice, double time, double tolerance, bool with_derivative) override;
  void advance(const Vector& from, Vector& to, bool adjoint) override;
  void reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) override;
  void multiply(DampedSum sum, Vector& image) override;
  void contract(Complex factor, const Vector& left, const Vector& right, Vector& scratch,
                std::span<double> gradient) override;

  Workspace::Loan in_panels(const Vector& matrices);
  void from_panels(const Vector& panels, Vector& matrices) const;

  std::shared_ptr<const Tables> tables_;
  std::size_t size_;
  std::size_t rows_;          ///< of a panel
  std::size_t matrices_ = 0;  ///< in the present piece
  std::vector<double> coefficients_of_step_;
  std::array<std::vector<Complex>, 2> values_;  ///< of the tables on this step; empty until they are needed
  std::uint64_t applications_ = 0;
};

}  // namespace ketsweep::detail
