#include "kernels/split_spins/exchange.hpp"

#include <algorithm>

namespace ketsweep::detail::splitting {

void Exchange::rearrange(std::span<float* const> vectors, std::size_t size, const Trades& from, const Trades& to) {
  const auto trade_all_but = [&](const Trades& trades, const Trades& kept) {
    for (const auto& pair : trades)
      if (std::find(kept.begin(), kept.end(), pair) == kept.end())
        for (float* vector : vectors)
          if (vector != nullptr) trade(vector, size, pair.first, pair.second);
  };
  trade_all_but(from, to);
  trade_all_but(to, from);
}

void Exchange::trade(float* vector, std::size_t size, Bits leading, Bits own) {
  const Bits rank_bit = leading >> layout_.bits;
  // The amplitudes that move are those in which the two bits differ.
  const Bits moving = (communicator_.number() & rank_bit) != 0 ? 0 : own;
  const std::size_t row_floats = 2 * bit(layout_.row_bits());
  const auto row_at = [&](std::size_t done) {
    const Bits index = done / 2;
    return vector + layout_.offset((index & (own - 1)) | moving | (index & ~(own - 1)) << 1);
  };
  for (std::size_t done = 0; done < size; done += chunk) {
    sent_.resize(std::min(chunk, size - done));
    received_.resize(sent_.size());
    for (std::size_t i = 0; i < sent_.size(); i += row_floats) std::copy_n(row_at(done + i), row_floats, &sent_[i]);
    communicator_.ranks()->begin_exchange(static_cast<int>(communicator_.number() ^ rank_bit),
                                          std::as_bytes(std::span(sent_)),
                                          std::as_writable_bytes(std::span(received_)));
    communicator_.ranks()->finish_exchange();
    for (std::size_t i = 0; i < sent_.size(); i += row_floats) std::copy_n(&received_[i], row_floats, row_at(done + i));
    traffic_ += sent_.size() * sizeof(float);
  }
}

}  // namespace ketsweep::detail::splitting
