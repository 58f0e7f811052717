#pragma once

#include <map>
#include <vector>
#include "tensors/small_matrix.hpp"
#include "tensors/tensor_loops.hpp"

namespace ketsweep::detail {

/// A number times a product of matrices on some places of a chain.
struct ChainTerm {
  Complex coefficient;
  std::map<std::size_t, SmallMatrix> factors;
};

/// A matrix product operator on a run of places, and the identity on all others.
struct Mpo {
  /// The tensor W[a, b, s, t] of one place, between the channels a on its left and b on its right. It takes the level t
  /// to s, and so mixes the index a + (channels on the left)·t into s + (levels)·b.
  struct Place {
    std::size_t levels;
    Mixer mixer;

    [[nodiscard]] std::size_t left() const { return mixer.inputs / levels; }
    [[nodiscard]] std::size_t right() const { return mixer.outputs / levels; }
    /// The same place, with each entry (a, b, s, t, value) handed to change(a, b, s, t, value).
    template <class Change>
    [[nodiscard]] Place changed(std::size_t new_left, std::size_t new_right, const Change& change) const {
      Place other{levels, {levels * new_right, new_left * levels}};
      for (auto [to, from, value] : mixer.entries) {
        std::size_t a = from % left(), b = to / levels, s = to % levels, t = from / left();
        change(a, b, s, t, value);
        other.mixer.entries.push_back({s + levels * b, a + new_left * t, value});
      }
      other.mixer.sort();
      return other;
    }
  };

  std::size_t first = 0;
  std::vector<Place> places{};  ///< none for the zero operator
  double lost_turn = 0;         ///< of a gate: the radians by which what was cut from it could turn a state

  [[nodiscard]] std::size_t end() const { return first + places.size(); }
  [[nodiscard]] Mpo adjoint() const;
};

/// The sum, with as few channels as its terms allow, so that couplings which fall with distance take only a dozen. With
/// `on_all` it spans the whole chain.
Mpo mpo_of(const std::vector<ChainTerm>& terms, std::span<const std::size_t> levels, bool on_all = false);

}  // namespace ketsweep::detail
