#include "kernels/sparse/matrix_kernel.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "kernels/sparse/rows.hpp"

namespace ketsweep::detail {

MatrixKernel::MatrixKernel(std::span<const Matrix* const> parts, std::size_t dimension) : dimension_(dimension) {
  std::vector<std::size_t> cursors(parts.size());
  for (std::size_t row = 0; row < dimension; ++row) {
    row_starts_.push_back(columns_.size());
    share_starts_.push_back(shares_.size());
    for (std::size_t part = 0; part < parts.size(); ++part) {
      if (parts[part] == nullptr) continue;
      const auto& entries = parts[part]->entries();
      for (std::size_t& at = cursors[part]; at < entries.size() && entries[at].row == row; ++at)
        shares_.push_back({entries[at].column, part, entries[at].value});
    }
    // Each slot holds a column until the row is sorted, and then the place of that column.
    const auto fresh = std::span(shares_).subspan(share_starts_.back());
    std::stable_sort(fresh.begin(), fresh.end(), [](const Share& a, const Share& b) { return a.slot < b.slot; });
    for (Share& share : fresh) {
      if (columns_.size() == row_starts_.back() || columns_.back() != share.slot) columns_.push_back(share.slot);
      share.slot = columns_.size() - 1;
    }
  }
  row_starts_.push_back(columns_.size());
  share_starts_.push_back(shares_.size());
}

void MatrixKernel::set(std::span<const double> weights, double offset) {
  values_.assign(columns_.size(), 0);
  for (const Share& share : shares_) values_[share.slot] += weights[share.part] * share.value;
  offset_ = offset;
}

void MatrixKernel::apply(const Product& product) {
  const Vector& x = *product.x;
  const std::size_t work = x.size() / dimension_ * columns_.size() / 4;
  parallel_for(row_blocks(x.size()), work, [&](std::size_t block, std::size_t) {
    for_block(block, x, dimension_, [&](std::size_t i, std::size_t row, const Complex* column) {
      Complex sum = offset_ * x[i];
      for (std::size_t slot = row_starts_[row]; slot < row_starts_[row + 1]; ++slot)
        sum += times(values_[slot], column[columns_[slot]]);
      store(product, i, sum);
    });
  });
}

void MatrixKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  const std::size_t work = right.size() / dimension_ * shares_.size() / 4;
  ordered_sum(row_blocks(right.size()), work, sums, [&](std::size_t block, std::size_t, double* partial) {
    for_block(block, right, dimension_, [&](std::size_t i, std::size_t row, const Complex* column) {
      for (std::size_t at = share_starts_[row]; at < share_starts_[row + 1]; ++at) {
        const Share& share = shares_[at];
        if (share.part == 0 || share.part > sums.size()) continue;
        partial[share.part - 1] += times(std::conj(left[i]), times(share.value, column[columns_[share.slot]])).real();
      }
    });
  });
}

}  // namespace ketsweep::detail
