#include "kernels/sparse/row_kernel.hpp"

#include <cmath>

namespace ketsweep::detail {

namespace {

const DoubleAmplitude* lanes_of(const Vector& vector, std::size_t first) {
  return reinterpret_cast<const DoubleAmplitude*>(vector.data() + first);
}

Interval disc_bounds(const RowBlock& block, const KindValues<double>& values, const double* diagonal) {
  thread_local std::vector<double> sizes;
  sizes.resize(block.kinds());
  for (std::size_t kind = 0; kind < sizes.size(); ++kind)
    sizes[kind] = values.imaginary.empty() ? std::abs(values.real[kind])
                                           : std::abs(Complex(values.real[kind], values.imaginary[kind]));
  const double* size = sizes.data();
  Interval bounds{diagonal[block.first], diagonal[block.first]};
  std::array<double, RowBlock::bundle> radii{};
  block.walk(
      [&](std::size_t, const std::uint32_t* kinds, std::uint32_t steps, const std::uint32_t*) {
        for (std::size_t lane = 0; lane < radii.size(); ++lane) radii[lane] += steps * size[kinds[lane]];
      },
      [&](std::size_t, const std::uint32_t*, const std::uint32_t* kinds) {
        for (std::size_t lane = 0; lane < radii.size(); ++lane) radii[lane] += size[kinds[lane]];
      },
      [&](std::size_t row, std::size_t count) {
        for (std::size_t lane = 0; lane < count; ++lane)
          bounds = {std::min(bounds.lower, diagonal[row + lane] - radii[lane]),
                    std::max(bounds.upper, diagonal[row + lane] + radii[lane])};
        radii = {};
      });
  return bounds;
}

}  // namespace

void RowKernel::set(std::span<const double> weights, double offset) {
  offset_ = offset;
  weighted_.set(weights);
}

std::optional<Interval> RowKernel::bounds_at(std::span<const double> weights) {
  set(weights, 0);
  const auto& blocks = weighted_.rows().blocks();
  std::vector<Interval> of_blocks(blocks.size());
  parallel_for(blocks.size(), weighted_.rows().work() / 4, [&](std::size_t number, std::size_t) {
    of_blocks[number] = disc_bounds(blocks[number], weighted_.values(number), weighted_.diagonal());
  });
  Interval bounds = of_blocks.front();
  for (const Interval& block : of_blocks)
    bounds = {std::min(bounds.lower, block.lower), std::max(bounds.upper, block.upper)};
  return bounds;
}

void RowKernel::apply(const Product& product) {
  const StoredRows& rows = weighted_.rows();
  const std::size_t blocks = rows.blocks().size();
  const std::size_t columns = product.x->size() / rows.size();
  parallel_for(columns * blocks, columns * rows.work(), [&](std::size_t item, std::size_t) {
    const std::size_t number = item % blocks;
    const std::size_t start = item / blocks * rows.size();
    const DoubleAmplitude* x = lanes_of(*product.x, start);
    auto* y = reinterpret_cast<DoubleAmplitude*>(product.y->data() + start);
    // Without an addend, x stands in for it with a factor of 0.
    const DoubleAmplitude* addend = product.addend != nullptr ? lanes_of(*product.addend, start) : x;
    const double factor = product.addend != nullptr ? product.addend_factor : 0;
    rows.blocks()[number].multiply(weighted_.values(number), x,
                                   [=, diagonal = weighted_.diagonal(), offset = offset_, scale = product.scale](
                                       std::size_t row, DoubleAmplitude sum) {
                                     y[row] = scale * (sum + (diagonal[row] + offset) * x[row]) + factor * addend[row];
                                   });
  });
}

void RowKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  const StoredRows& rows = weighted_.rows();
  const std::size_t blocks = rows.blocks().size();
  const std::size_t columns = right.size() / rows.size();
  ordered_sum(columns * blocks, columns * rows.work(), sums, [&](std::size_t item, std::size_t, double* partial) {
    const std::size_t start = item / blocks * rows.size();
    contract_block(rows, rows.blocks()[item % blocks], lanes_of(left, start), lanes_of(right, start),
                   {partial, sums.size()});
  });
}

}  // namespace ketsweep::detail
