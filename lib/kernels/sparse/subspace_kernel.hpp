#pragma once

#include <vector>

#include "kernels/sparse/couplings.hpp"
#include "linalg/kernel.hpp"

namespace ketsweep::detail {

/// Sums of words, projected on a set of basis states: compressed rows of eight bytes an entry.
class SubspaceKernel final : public Kernel {
 public:
  /// The space's basis must outlive the kernel.
  SubspaceKernel(std::span<const Words* const> parts, const Space& space);

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;
  /// Gershgorin's, which here are far tighter than a sum over the parts.
  std::optional<Interval> bounds_at(std::span<const double> weights) override;

  static double bytes(const Basis& basis) { return static_cast<double>(8 * basis.couplings + 32 * basis.size()); }

 private:
  struct Entry {
    std::uint32_t column;
    std::uint32_t kind;
  };

  [[nodiscard]] std::span<const Entry> row(std::size_t number) const {
    return {entries_.data() + row_starts_[number], entries_.data() + row_starts_[number + 1]};
  }
  void set_diagonal();
  void set_off_diagonal();
  template <class Scalar>
  void multiply(const Product& product, const std::vector<Scalar>& values) const;

  const Basis& basis_;
  std::vector<std::size_t> row_starts_{0};
  std::vector<Entry> entries_;
  std::vector<Couplings::Shares> kinds_;
  std::vector<Couplings::WordAction> diagonal_terms_;  ///< of all parts but the first
  std::vector<double> first_diagonal_;
  bool controls_couple_ = false;

  std::vector<double> weights_;
  double offset_ = 0;
  std::vector<double> diagonal_;
  std::vector<Complex> values_;      ///< per kind
  std::vector<double> real_values_;  ///< the same, if all are real
  std::vector<double> disc_radii_;
};

}  // namespace ketsweep::detail
