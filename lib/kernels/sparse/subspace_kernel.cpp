#include "kernels/sparse/subspace_kernel.hpp"

#include <array>

#include "core/parallel.hpp"
#include "kernels/sparse/rows.hpp"

namespace ketsweep::detail {

SubspaceKernel::SubspaceKernel(std::span<const Words* const> parts, const Space& space)
    : basis_(*space.basis()), first_diagonal_(basis_.size()), diagonal_(basis_.size()), disc_radii_(basis_.size()) {
  const Basis& basis = basis_;
  Couplings couplings(parts, space);
  row_starts_.reserve(basis.size() + 1);
  if (parts.size() > 1) entries_.reserve(basis.couplings);
  for (std::size_t i = 0; i < basis.size(); ++i) {
    couplings.for_row(basis[i], [&](Basis::Index other, std::uint32_t kind) {
      if (const std::uint32_t column = basis.find(other); column != Basis::absent) entries_.push_back({column, kind});
    });
    row_starts_.push_back(entries_.size());
    for (const Couplings::WordAction& term : couplings.diagonal())
      if (term.part == 0) first_diagonal_[i] += term.factor_in(basis[i]) * term.coefficient.real();
  }
  for (const Couplings::WordAction& term : couplings.diagonal())
    if (term.part > 0) diagonal_terms_.push_back(term);
  kinds_ = couplings.kinds();
  for (const Couplings::Shares& shares : kinds_) controls_couple_ |= !shares.empty() && shares.back().first > 0;
}

void SubspaceKernel::set_diagonal() {
  parallel_for(row_blocks(basis_.size()), basis_.size(), [&](std::size_t block, std::size_t) {
    const std::size_t first = block * rows_per_block;
    const std::size_t end = std::min(first + rows_per_block, basis_.size());
    for (std::size_t i = first; i < end; ++i) diagonal_[i] = weights_[0] * first_diagonal_[i];
    for (const Couplings::WordAction& term : diagonal_terms_) {
      const double value = weights_[term.part] * term.coefficient.real();
      if (value == 0) continue;
      for (std::size_t i = first; i < end; ++i) diagonal_[i] += term.factor_in(basis_[i]) * value;
    }
  });
}

void SubspaceKernel::set_off_diagonal() {
  std::vector<Complex> values(kinds_.size());
  for (std::size_t kind = 0; kind < kinds_.size(); ++kind)
    for (const auto& [part, value] : kinds_[kind]) values[kind] += weights_[part] * value;
  if (values == values_) return;
  values_ = std::move(values);
  real_values_.clear();
  std::vector<double> sizes;
  sizes.reserve(values_.size());
  for (const Complex value : values_) {
    sizes.push_back(std::abs(value));
    if (value.imag() == 0) real_values_.push_back(value.real());
  }
  if (real_values_.size() < values_.size()) real_values_.clear();
  for (std::size_t i = 0; i < basis_.size(); ++i) {
    double radius = 0;
    for (const Entry entry : row(i)) radius += sizes[entry.kind];
    disc_radii_[i] = radius;
  }
}

void SubspaceKernel::set(std::span<const double> weights, double offset) {
  offset_ = offset;
  if (std::equal(weights.begin(), weights.end(), weights_.begin(), weights_.end())) return;
  weights_.assign(weights.begin(), weights.end());
  set_diagonal();
  set_off_diagonal();
}

std::optional<Interval> SubspaceKernel::bounds_at(std::span<const double> weights) {
  set(weights, 0);
  Interval bounds{diagonal_[0], diagonal_[0]};
  for (std::size_t i = 0; i < diagonal_.size(); ++i)
    bounds = {std::min(bounds.lower, diagonal_[i] - disc_radii_[i]),
              std::max(bounds.upper, diagonal_[i] + disc_radii_[i])};
  return bounds;
}

template <class Scalar>
void SubspaceKernel::multiply(const Product& product, const std::vector<Scalar>& values) const {
  const Vector& x = *product.x;
  parallel_for(row_blocks(x.size()), x.size(), [&](std::size_t block, std::size_t) {
    for_block(block, x, basis_.size(), [&](std::size_t i, std::size_t number, const Complex* column) {
      Complex sum = (diagonal_[number] + offset_) * x[i];
      for (const Entry entry : row(number)) sum += times(values[entry.kind], column[entry.column]);
      store(product, i, sum);
    });
  });
}

void SubspaceKernel::apply(const Product& product) {
  real_values_.empty() ? multiply(product, values_) : multiply(product, real_values_);
}

void SubspaceKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  ordered_sum(row_blocks(right.size()), right.size(), sums, [&](std::size_t block, std::size_t, double* partial) {
    std::array<std::pair<std::size_t, double>, rows_per_block> products;  // a row, and Re(conj(left)·right) there
    std::size_t count = 0;
    for_block(block, right, basis_.size(), [&](std::size_t i, std::size_t number, const Complex* column) {
      products[count++] = {number, times(std::conj(left[i]), right[i]).real()};
      if (!controls_couple_) return;
      for (const Entry entry : row(number))
        for (const auto& [part, value] : kinds_[entry.kind])
          if (part > 0 && part <= sums.size())
            partial[part - 1] += times(std::conj(left[i]), times(value, column[entry.column])).real();
    });
    for (const Couplings::WordAction& term : diagonal_terms_) {
      if (term.part > sums.size()) break;
      double sum = 0;
      for (const auto& [number, product] : std::span(products).first(count))
        sum += term.factor_in(basis_[number]) * product;
      partial[term.part - 1] += term.coefficient.real() * sum;
    }
  });
}

}  // namespace ketsweep::detail
