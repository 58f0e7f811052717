#include "hilbert/basis.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace ketsweep::detail {

std::size_t Basis::slot_of(Index state) const {
  Limb hash = 0;
  for (const Limb limb : state) hash = (hash ^ hash >> 29 ^ limb ^ limb >> 32) * 0x9E3779B97F4A7C15ULL;
  const auto holds = [&](std::size_t place) {
    for (std::size_t i = 0; i < limbs_; ++i)
      if (states_[place * limbs_ + i] != state[i]) return false;
    return true;
  };
  std::size_t slot = hash >> (64 - std::countr_zero(slots_.size()));
  while (slots_[slot] != absent && !holds(slots_[slot])) slot = (slot + 1) & (slots_.size() - 1);
  return slot;
}

std::uint32_t Basis::find(Limb index) const {
  if (limbs_ == 1) return find(Index(&index, 1));
  std::vector<Limb> state(limbs_);
  state[0] = index;
  return find(state);
}

void Basis::rehash(std::size_t slots) {
  slots_.assign(slots, absent);
  for (std::uint32_t place = 0; place < size(); ++place) slots_[slot_of((*this)[place])] = place;
}

void Basis::insert(Index state) {
  std::uint32_t& slot = slots_[slot_of(state)];
  if (slot != absent) return;
  slot = static_cast<std::uint32_t>(size());
  states_.insert(states_.end(), state.begin(), state.end());
  if (2 * size() > slots_.size()) rehash(2 * slots_.size());
}

void Basis::sort() {
  std::vector<std::uint32_t> order(size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) {
    const Index left = (*this)[a];
    const Index right = (*this)[b];
    return std::lexicographical_compare(left.rbegin(), left.rend(), right.rbegin(), right.rend());
  });
  std::vector<Limb> sorted;
  sorted.reserve(states_.size());
  for (const std::uint32_t place : order) sorted.insert(sorted.end(), (*this)[place].begin(), (*this)[place].end());
  states_ = std::move(sorted);
  rehash(slots_.size());
}

}  // namespace ketsweep::detail
