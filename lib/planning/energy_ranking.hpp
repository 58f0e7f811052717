#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "problem/model.hpp"

namespace ketsweep::detail {

/// Ranks the basis states of up to 64 spins by their diagonal energy under a pulse: a state's rank is its least height
/// above the lowest state, at any of a few times. It need not be exact, so it looks at single spins and pairs alone.
class EnergyRanking {
 public:
  using Bits = std::uint64_t;
  static constexpr std::size_t times = 8;
  using Energies = std::array<float, times>;

  /// The energies count from the first seed, which is an initial state.
  EnergyRanking(const Model& model, const Fields& pulse, std::span<const Bits> seeds);

  /// The mean size of what turns one spin. It is the unit in which a rank is high or low.
  [[nodiscard]] double coupling() const { return coupling_; }
  /// The most that the rank pays for one spin or one pair, and for a pair alone.
  [[nodiscard]] double widest_gap() const { return widest_gap_; }
  [[nodiscard]] double blockade() const { return blockade_; }

  /// The energies of one state, from which those of its neighbours follow quickly.
  struct Point {
    Bits state;
    Energies energies;
  };
  [[nodiscard]] Point at(Bits state) const { return moved({origin_, {}}, state); }
  [[nodiscard]] Point moved(const Point& from, Bits to) const;
  [[nodiscard]] float rank(const Point& point) const;

 private:
  void add_word(const BitAction& action, const Energies& weights);
  void find_gaps();
  void find_lowest(const Model& model, std::span<const Bits> seeds);
  Energies& cost(std::size_t first, std::size_t second) { return costs_[first * spins_ + second]; }

  std::size_t spins_;
  Bits origin_;
  /// What turning one spin costs, on the diagonal; and what turning two costs beyond that.
  std::vector<Energies> costs_;
  Energies lowest_{};
  double coupling_ = 0;
  double widest_gap_ = 0;
  double blockade_ = 0;
};

}  // namespace ketsweep::detail
