#pragma once

#include <numeric>
#include <optional>
#include <utility>

#include "core/parallel.hpp"
#include "kernels/sparse/stored_rows.hpp"

namespace ketsweep::detail {

/// Σ weights[p]·A_p for stored parts, in one precision.
template <class Real>
class WeightedRows {
 public:
  explicit WeightedRows(std::shared_ptr<const StoredRows> rows)
      : rows_(std::move(rows)), values_(rows_->blocks().size()), diagonal_(rows_->size()) {}

  [[nodiscard]] const StoredRows& rows() const { return *rows_; }
  [[nodiscard]] const KindValues<Real>& values(std::size_t block) const { return values_[block]; }
  [[nodiscard]] const Real* diagonal() const { return diagonal_.data(); }

  /// Only what has changed is made again.
  void set(std::span<const double> weights) {
    const auto changed = [&](std::size_t part) { return weights_.empty() || weights_[part] != weights[part]; };
    const bool new_diagonal = std::ranges::any_of(rows_->diagonal_parts(), changed);
    bool new_values = weights_.empty();
    for (std::size_t part = 0; part < weights.size(); ++part) new_values |= rows_->couples(part) && changed(part);
    weights_.assign(weights.begin(), weights.end());
    if (!new_diagonal && !new_values) return;
    parallel_for(values_.size(), rows_->work() / 4, [&](std::size_t number, std::size_t) {
      if (new_diagonal) set_diagonal(rows_->blocks()[number]);
      if (new_values) set_values(rows_->blocks()[number], values_[number]);
    });
  }

 private:
  void set_diagonal(const RowBlock& block) {
    std::array<double, RowBlock::most_rows> sum{};
    std::array<double, RowBlock::most_rows> room;
    const BlockDiagonals& diagonals = rows_->diagonals(block);
    double level = 0;
    std::size_t next = 0;
    for (const BlockDiagonals::Flat& flat : diagonals.flat) {
      level += weights_[flat.part] * flat.level;
      for (; next < flat.end; ++next)
        sum[diagonals.exceptions[next].row] += weights_[flat.part] * diagonals.exceptions[next].excess;
    }
    for (const BlockDiagonals::Full& full : diagonals.full) {
      const double weight = weights_[full.part];
      if (weight == 0) continue;
      const double* part = rows_->entries(full, block, room);
      for (std::size_t row = 0; row < block.rows; ++row) sum[row] += weight * part[row];
    }
    for (std::size_t row = 0; row < block.rows; ++row)
      diagonal_[block.first + row] = static_cast<Real>(level + sum[row]);
  }

  void set_values(const RowBlock& block, KindValues<Real>& values) const {
    values.real.resize(block.kinds());
    values.imaginary.clear();
    for (std::size_t kind = 1; kind < block.kinds(); ++kind) {
      Complex value;
      for (const auto& [part, share] : block.shares_of(kind)) value += weights_[part] * share;
      values.real[kind] = static_cast<Real>(value.real());
      if (value.imag() == 0) continue;
      values.imaginary.resize(block.kinds());
      values.imaginary[kind] = static_cast<Real>(value.imag());
    }
  }

  std::shared_ptr<const StoredRows> rows_;
  std::vector<double> weights_;
  std::vector<KindValues<Real>> values_;
  std::vector<Real> diagonal_;
};

/// sums[p − 1] += Re<left|A_p|right> over the rows of one block, for the parts after the first, as far as `sums` goes.
/// The amplitudes side by side in a register belong to different pairs of vectors, whose results are added.
template <class Lanes>
void contract_block(const StoredRows& rows, const RowBlock& block, const Lanes* left, const Lanes* right,
                    std::span<double> sums) {
  constexpr std::size_t bundle = RowBlock::bundle;
  const auto total = [](Lanes lanes) {
    double sum = 0;
    for (std::size_t i = 0; i < sizeof(Lanes) / sizeof(lanes[0]); ++i) sum += lanes[i];
    return sum;
  };
  const auto wanted = [&](std::size_t part) { return part > 0 && part <= sums.size(); };

  std::array<double, RowBlock::most_rows> products;
  std::array<double, RowBlock::most_rows> room;
  const BlockDiagonals& diagonals = rows.diagonals(block);
  if (std::ranges::any_of(rows.diagonal_parts(), wanted))
    for (std::size_t row = 0; row < block.rows; ++row)
      products[row] = total(left[block.first + row] * right[block.first + row]);
  std::optional<double> overlap;
  std::size_t first = 0;
  for (const BlockDiagonals::Flat& flat : diagonals.flat) {
    const std::size_t begin = std::exchange(first, flat.end);
    if (!wanted(flat.part)) continue;
    if (!overlap) overlap = std::reduce(products.data(), products.data() + block.rows);
    double sum = flat.level * *overlap;
    for (std::size_t i = begin; i < flat.end; ++i)
      sum += diagonals.exceptions[i].excess * products[diagonals.exceptions[i].row];
    sums[flat.part - 1] += sum;
  }
  for (const BlockDiagonals::Full& full : diagonals.full) {
    if (!wanted(full.part)) continue;
    const double* diagonal = rows.entries(full, block, room);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t row = 0; row < block.rows; ++row) sum += diagonal[row] * products[row];
    sums[full.part - 1] += sum;
  }
  if (!rows.controls_couple()) return;

  // With z = Σ conj(left)·right over the entries of a kind, Re z = Σ left∘right and Im z = Σ (i·left)∘right. If the
  // kinds are few, each row of a bundle has sums of its own, so that none waits for another.
  struct Sum {
    Lanes real;
    Lanes imaginary;
  };
  constexpr std::size_t few_kinds = 128;
  const std::size_t copies = block.kinds() <= few_kinds ? bundle : 1;
  thread_local std::vector<Sum> of_kinds;
  of_kinds.assign(copies * block.kinds(), Sum{});
  block.gather(
      right,
      [left, last = block.first + block.rows - 1, kind_sums = of_kinds.data(), stride = copies > 1 ? block.kinds() : 0](
          std::size_t row, std::size_t lane, std::uint32_t kind, Lanes ket) {
        const Lanes bra = left[std::min(row + lane, last)];
        Sum& sum = kind_sums[lane * stride + kind];
        sum.real += bra * ket;
        sum.imaginary += times_i(bra) * ket;
      },
      [](std::size_t, std::size_t) {});
  for (std::size_t kind = 1; kind < block.kinds(); ++kind)
    for (const auto& [part, value] : block.shares_of(kind))
      if (wanted(part))
        for (std::size_t i = kind; i < of_kinds.size(); i += block.kinds())
          sums[part - 1] += value.real() * total(of_kinds[i].real) - value.imag() * total(of_kinds[i].imaginary);
}

}  // namespace ketsweep::detail
