#pragma once

#include <optional>
#include <vector>

#include "kernels/sparse/couplings.hpp"
#include "planning/energy_ranking.hpp"
#include "symmetry/orbits.hpp"

namespace ketsweep::detail {

/// Lists the basis states that the seeds reach under a level of rank, which it raises step by step. Where the sites
/// have symmetries it lists one state of each orbit.
class EnergyFlood {
 public:
  using Bits = EnergyRanking::Bits;

  /// Each mark has at least so many times the rows of the one before.
  static constexpr double growth = 2.2;

  /// The first states of the list, with the level that they lie under. That counts in couplings from the highest seed.
  struct Mark {
    std::size_t rows;
    double level;
  };

  EnergyFlood(const Model& model, const Fields& pulse, const std::vector<Bits>& seeds);

  /// The mark of that grade, or the last if the states end before it. Nothing if it has more rows than that.
  std::optional<Mark> mark(int grade, double most_rows);
  [[nodiscard]] bool is_complete(const Mark& mark) const { return is_dry_ && mark.rows == states_.size(); }
  /// With `far_shell` it has every neighbour too that lies far above one of those states.
  [[nodiscard]] Space space_of(const Mark& mark, bool far_shell = false);
  [[nodiscard]] const EnergyRanking& ranking() const { return ranking_; }
  /// How many basis states a row stands for, at most.
  [[nodiscard]] double orbit_size() const { return orbits_ ? static_cast<double>(orbits_->elements().size()) : 1; }

 private:
  void meet(Bits state);
  /// Lists the row's neighbours that lie under the level.
  void spread(std::size_t row);
  void raise_level();
  /// Calls visit(a neighbour, its rank).
  template <class Visit>
  void for_neighbours(Bits state, const Visit& visit);
  [[nodiscard]] Bits representative(Bits state) const { return orbits_ ? orbits_->representative(state).first : state; }

  Space whole_;
  std::shared_ptr<const Symmetries> symmetries_;
  std::optional<Orbits> orbits_;
  EnergyRanking ranking_;
  Couplings couplings_;
  Basis states_;
  std::vector<float> shores_;  ///< for each row, the least rank of its neighbours that are not listed
  std::size_t next_ = 0;       ///< the row to look at, under the present level
  double floor_ = 0;
  double level_ = 0;
  bool is_dry_ = false;
  std::vector<Mark> marks_;
};

}  // namespace ketsweep::detail
