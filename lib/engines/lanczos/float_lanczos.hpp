#pragma once

#include "kernels/sparse/weighted_rows.hpp"
#include "linalg/workspace.hpp"

namespace ketsweep::detail {

/// Krylov bases in single precision for one vector, or for two that share each pass over the stored rows.
///
/// H·V = V·T holds to rounding for whatever coefficients the recurrence used, so it needs no exact sums and no
/// orthogonality.
template <class Lanes>
class FloatLanczos {
 public:
  static constexpr std::size_t vectors = sizeof(Lanes) / sizeof(FloatAmplitude);
  static constexpr std::size_t most_products = 12;
  /// Of each vector, on its basis.
  using Coefficients = std::array<std::vector<Complex>, vectors>;

  /// One vector at time t is length·V·modes·(e^(−i·values·t) ∘ the first row of modes).
  struct Spectrum {
    double length = 0;
    std::vector<double> values;
    std::vector<double> modes;  ///< one after another

    [[nodiscard]] double start(std::size_t mode) const { return modes[mode * values.size()]; }
    /// The coefficients of factor·Σ weights[k]·e^(−i·values[k]·time)·(mode k).
    [[nodiscard]] std::vector<Complex> sum(std::span<const double> weights, double time, Complex factor) const;
  };

  FloatLanczos(const WeightedRows<float>& rows, Workspace& workspace) : rows_(rows), workspace_(workspace) {}

  void load(std::array<const Complex*, vectors> from);
  void store(std::array<Complex*, vectors> to);

  /// Builds the bases, and returns the part of `time` that they serve for with an error of `rate` in unit time.
  double expand(double time, double rate);
  [[nodiscard]] const Spectrum& spectrum(std::size_t vector) const { return spectra_[vector]; }
  /// sums[p − 1] += Re<second vector|A_p|first vector> for each of two combinations of the bases.
  void contract(const std::array<Coefficients, 2>& combinations, std::span<double> sums)
    requires(vectors == 2);
  /// Moves the vectors on, which ends the bases.
  void advance(double time);

  [[nodiscard]] std::uint64_t products() const { return products_; }

 private:
  using Numbers = std::array<double, vectors>;
  struct Combination;

  Lanes* basis(std::size_t number);
  /// Makes the next basis vector, and appends to the diagonals of T.
  void extend();
  /// The sums of a register's parts over all blocks, for each vector.
  template <class Work>
  Numbers sum_over_blocks(const Work& work);

  const WeightedRows<float>& rows_;
  Workspace& workspace_;
  std::vector<Workspace::Loan> basis_;
  std::vector<Numbers> scales_;  ///< that give each stored basis vector unit norm
  std::array<std::vector<double>, vectors> diagonals_;
  std::array<std::vector<double>, vectors> off_diagonals_;
  std::array<Spectrum, vectors> spectra_;
  std::uint64_t products_ = 0;
};

}  // namespace ketsweep::detail
