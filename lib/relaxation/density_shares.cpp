#include "relaxation/density_shares.hpp"

#include <algorithm>

#include "core/parallel.hpp"

namespace ketsweep::detail {
namespace {

/// Of a square of that width, in columns that are so far apart in each place.
void write_adjoint_square(const Complex* from, std::size_t from_stride, Complex* to, std::size_t to_stride,
                          std::size_t width) {
  constexpr std::size_t band = 8;
  parallel_for((width + band - 1) / band, width * width, [&](std::size_t item, std::size_t) {
    for (std::size_t i = 0; i < width; ++i)
      for (std::size_t j = item * band; j < std::min((item + 1) * band, width); ++j)
        to[j * to_stride + i] = std::conj(from[i * from_stride + j]);
  });
}

}  // namespace

void exchange(const Communicator& ranks, std::size_t partner, std::span<const Complex> out, std::span<Complex> in) {
  ranks.ranks()->begin_exchange(static_cast<int>(partner), std::as_bytes(out), std::as_writable_bytes(in));
  ranks.ranks()->finish_exchange();
}

void write_adjoints(const Vector& from, Vector& to, const DensityShare& share) {
  const std::size_t width = share.width;
  std::vector<Complex> sent(share.ranks.is_alone() ? 0 : width * width);
  std::vector<Complex> received(sent.size());
  for (std::size_t matrix = 0; matrix < from.size(); matrix += share.entries()) {
    for_partners(share.ranks, [&](std::size_t partner) {
      const std::size_t square = matrix + partner * width;
      if (partner == share.ranks.number())
        return write_adjoint_square(from.data() + square, share.size, to.data() + square, share.size, width);
      write_adjoint_square(from.data() + square, share.size, sent.data(), width, width);
      exchange(share.ranks, partner, sent, received);
      for (std::size_t j = 0; j < width; ++j)
        std::copy_n(&received[j * width], width, to.data() + square + j * share.size);
    });
  }
}

}  // namespace ketsweep::detail
