#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace ketsweep::detail {

/// A set of basis states of a space that may be far too large to number. Each is its index, in limbs of 64 bits with
/// the lowest first.
class Basis {
 public:
  using Limb = std::uint64_t;
  using Index = std::span<const Limb>;
  static constexpr std::uint32_t absent = UINT32_MAX;

  /// 0 spins stand for a system given by its dimension.
  explicit Basis(int spins) : limbs_(limbs_for(spins)), slots_(16, absent) {}

  static std::size_t limbs_for(int spins) { return spins <= 64 ? 1 : static_cast<std::size_t>(spins + 63) / 64; }
  static bool bit(Index state, std::size_t number) { return (state[number / 64] >> number % 64) % 2 != 0; }
  static void flip(std::span<Limb> state, std::size_t number) { state[number / 64] ^= Limb{1} << number % 64; }

  [[nodiscard]] std::size_t size() const { return states_.size() / limbs_; }
  [[nodiscard]] std::size_t limbs() const { return limbs_; }
  /// Valid until the next insert().
  [[nodiscard]] Index operator[](std::size_t place) const { return {states_.data() + place * limbs_, limbs_}; }
  /// The state's place, or `absent`.
  [[nodiscard]] std::uint32_t find(Index state) const { return slots_[slot_of(state)]; }
  [[nodiscard]] std::uint32_t find(Limb index) const;
  [[nodiscard]] double bytes() const { return static_cast<double>(8 * states_.size() + 4 * slots_.size()); }

  void insert(Index state);
  /// Puts the states in the order of their indices, which keeps coupled ones close in memory.
  void sort();

  std::size_t couplings = 0;  ///< the entries off the diagonal that the Hamiltonian's spin terms have here

 private:
  [[nodiscard]] std::size_t slot_of(Index state) const;
  void rehash(std::size_t slots);

  std::size_t limbs_;
  std::vector<Limb> states_;
  std::vector<std::uint32_t> slots_;  ///< places, by open addressing; at most half full
};

}  // namespace ketsweep::detail
