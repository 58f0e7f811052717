#include "kernels/split_spins/working_copy.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.hpp"
#include "kernels/split_spins/flush_to_zero.hpp"

namespace ketsweep::detail::splitting {
namespace {

/// A copy's norm is within this factor of 1.
constexpr double widest = 64;

using Row = std::array<Complex, bit(most_row_bits)>;

/// The largest real or imaginary part, which stays in range where the squared norm does not.
double largest_part(const Vector& x, Communicator communicator) {
  double largest = 0;
  for (const Complex amplitude : x.span())
    largest = std::max({largest, std::abs(amplitude.real()), std::abs(amplitude.imag())});
  return communicator.largest(largest);
}

/// The sum over all ranks of body(first, place) for the rows of `size` amplitudes.
template <class Body>
double sum_over_rows(const Layout& layout, Communicator communicator, std::size_t size, const Body& body) {
  const SumsOverRanks shared(communicator);
  double total = 0;
  ordered_sum(blocks_in(size), size, {&total, 1}, [&](std::size_t block, std::size_t, double* partial) {
    const FlushToZero flush;
    const std::size_t end = std::min(size, (block + 1) * block_size);
    double sum = 0;
    for (std::size_t first = block * block_size; first < end; first += bit(layout.row_bits()))
      sum += body(first, layout.offset(first));
    *partial = sum;
  });
  return total;
}

}  // namespace

WorkingCopy::WorkingCopy(const Vector& from, Complex phase, const Layout& layout, const Loops& loops,
                         Communicator communicator, Workspace& workspace, std::size_t stagger)
    : layout_(layout), loops_(loops), communicator_(communicator), size_(from.size()), phase_(phase) {
  // A vector like the original is likely to lie idle, and all but the smallest have room.
  const std::size_t floats = stagger + layout.offset(layout.padded(size_));
  memory_ = workspace.borrow(std::max(size_, (floats * sizeof(float) + sizeof(Complex) - 1) / sizeof(Complex)));
  data_ = reinterpret_cast<float*>(memory_->data()) + stagger;
  norm_ = read(from);
  // Most vectors have a fitting norm as they are.
  if (std::isnan(norm_) || (norm_ > 1 / widest && norm_ < widest)) return;
  unit_ = norm_ > 1e-140 && norm_ < 1e140 ? norm_ : std::max(largest_part(from, communicator), 1e-300);
  norm_ = read(from);
  if (norm_ > widest) {
    unit_ *= norm_;
    norm_ = read(from);
  }
  norm_ *= unit_;
}

double WorkingCopy::read(const Vector& from) {
  return std::sqrt(
      sum_over_rows(layout_, communicator_, layout_.padded(size_), [&](std::size_t first, std::size_t place) {
        if (first + bit(layout_.row_bits()) <= size_)
          return loops_.narrow(&from[first], 1 / unit_, phase_, data_ + place);
        Row row{};
        if (first < size_) std::copy(from.data() + first, from.data() + size_, row.begin());
        return loops_.narrow(row.data(), 1 / unit_, phase_, data_ + place);
      }));
}

void WorkingCopy::write(Vector& to) const {
  const double squares = sum_over_rows(layout_, communicator_, size_, [&](std::size_t, std::size_t place) {
    return loops_.squared_norm(data_ + place);
  });
  const double scale = squares == 0 ? 0 : norm_ / std::sqrt(squares);
  sum_over_rows(layout_, {}, size_, [&](std::size_t first, std::size_t place) {
    if (first + bit(layout_.row_bits()) <= size_) {
      loops_.widen(data_ + place, scale, std::conj(phase_), &to[first]);
    } else {
      Row row;
      loops_.widen(data_ + place, scale, std::conj(phase_), row.data());
      std::copy_n(row.begin(), size_ - first, &to[first]);
    }
    return 0.0;
  });
  std::fill(to.data() + size_, to.data() + to.padded_size(), 0);
}

}  // namespace ketsweep::detail::splitting
