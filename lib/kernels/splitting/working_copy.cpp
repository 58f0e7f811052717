#include "kernels/splitting/working_copy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/parallel.hpp"
#include "kernels/splitting/flush_to_zero.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail::splitting {
namespace {

using Row = std::array<Complex, bit(most_row_bits)>;

/// The norm, even where its square is beyond the range of a double.
double wide_norm(const Vector& x, Communicator communicator) {
  const SumsOverRanks shared(communicator);
  const double plain = norm(x);
  if (std::isnan(plain) || (plain > 1e-140 && plain < 1e140)) return plain;
  const double scale = plain > 1 ? 0x1p-600 : 0x1p600;
  double sum = 0;
  for (const Complex amplitude : x.span()) sum += std::norm(scale * amplitude);
  return std::sqrt(communicator.sum(sum)) / scale;
}

/// Calls body(first, place) for the rows of one of the blocks of a loop over `size` amplitudes.
template <class Body>
void for_rows(const Layout& layout, std::size_t size, std::size_t block, const Body& body) {
  const FlushToZero flush;
  for (std::size_t first = block * block_size; first < std::min(size, (block + 1) * block_size);
       first += bit(layout.row_bits()))
    body(first, layout.offset(first));
}

}  // namespace

WorkingCopy::WorkingCopy(const Vector& from, Complex phase, const Layout& layout, const Loops& loops,
                         Communicator communicator, Workspace& workspace, std::size_t stagger)
    : layout_(layout),
      loops_(loops),
      communicator_(communicator),
      size_(from.size()),
      phase_(phase),
      norm_(wide_norm(from, communicator)) {
  const std::size_t padded = layout.padded(size_);
  // A vector like the original is likely to lie idle, and all but the smallest have room.
  const std::size_t floats = stagger + layout.offset(padded);
  memory_ = workspace.borrow(std::max(size_, (floats * sizeof(float) + sizeof(Complex) - 1) / sizeof(Complex)));
  data_ = reinterpret_cast<float*>(memory_->data()) + stagger;
  const Complex factor = norm_ < std::numeric_limits<double>::min() ? 0 : phase / norm_;
  parallel_for(blocks_in(padded), padded, [&](std::size_t block, std::size_t) {
    for_rows(layout, padded, block, [&](std::size_t first, std::size_t place) {
      if (first + bit(layout.row_bits()) <= size_) return loops.narrow(&from[first], factor, data_ + place);
      Row row{};
      if (first < size_) std::copy(from.data() + first, from.data() + size_, row.begin());
      loops.narrow(row.data(), factor, data_ + place);
    });
  });
}

void WorkingCopy::write(Vector& to) const {
  double squares = 0;
  {
    const SumsOverRanks shared(communicator_);
    ordered_sum(blocks_in(size_), size_, {&squares, 1}, [&](std::size_t block, std::size_t, double* total) {
      double sum = 0;
      for_rows(layout_, size_, block,
               [&](std::size_t, std::size_t place) { sum += loops_.squared_norm(data_ + place); });
      *total = sum;
    });
  }
  const Complex factor = squares == 0 ? 0 : std::conj(phase_) * (norm_ / std::sqrt(squares));
  parallel_for(blocks_in(size_), size_, [&](std::size_t block, std::size_t) {
    for_rows(layout_, size_, block, [&](std::size_t first, std::size_t place) {
      if (first + bit(layout_.row_bits()) <= size_) return loops_.widen(data_ + place, factor, &to[first]);
      Row row;
      loops_.widen(data_ + place, factor, row.data());
      std::copy_n(row.begin(), size_ - first, &to[first]);
    });
  });
  std::fill(to.data() + size_, to.data() + to.padded_size(), 0);
}

}  // namespace ketsweep::detail::splitting
