#pragma once

#include <array>
#include <memory>

#include "engines/superoperator/stored_sum.hpp"
#include "relaxation/liouvillian.hpp"

namespace ketsweep::detail {

/// The whole generator as one stored sparse matrix, on panels of the real coordinates of density matrices. A product is
/// then one pass, which all matrices of a gate take side by side.
class PanelLiouvillian final : public Liouvillian {
 public:
  /// The generator, and its adjoint.
  using Tables = std::array<StoredSum, 2>;

  /// The other Liouvillian gives only its bounds.
  PanelLiouvillian(std::shared_ptr<const Tables> tables, std::unique_ptr<Liouvillian> bounds)
      : tables_(std::move(tables)), bounds_(std::move(bounds)), rows_(2 * tables_->front().rows()) {}

  Bounds set(std::span<const double> coefficients) override;
  void apply(const DampedSum& sum) override;
  void contract_and_apply(const DampedSum& sum, Complex factor, const Vector& right,
                          std::span<double> gradient) override;
  [[nodiscard]] std::uint64_t applications() const override { return applications_; }

  /// Of a panel.
  [[nodiscard]] std::size_t rows() const { return rows_; }
  /// A product counts for so many from now on.
  void take_columns(std::size_t columns) { columns_ = columns; }

 private:
  std::shared_ptr<const Tables> tables_;
  std::unique_ptr<Liouvillian> bounds_;
  std::size_t rows_;
  std::size_t columns_ = 0;
  std::vector<double> coefficients_of_step_;
  std::array<std::vector<Complex>, 2> values_;  ///< of the tables on this step; empty until they are needed
  std::uint64_t applications_ = 0;
};

}  // namespace ketsweep::detail
