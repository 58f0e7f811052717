#pragma once

#include <array>
#include <map>
#include "engines/mps/chain.hpp"

namespace ketsweep::detail {

/// The Hamiltonian of one family on a chain, in three layers whose exponentials can be applied to a state: the terms on
/// one place, those on two neighbouring ones, and the far ones.
///
/// Its parts are the drift, the driven operators, the family's shifts and the loss. Each has a complex weight.
class ChainLayers {
 public:
  using Weights = std::vector<Complex>;
  /// What one part has on some places.
  struct Share {
    std::size_t part;
    SmallMatrix matrix;
  };
  using Shares = std::vector<Share>;

  /// Far terms are left out if they turn the state by less than `negligible` radians all together.
  ChainLayers(const Model& model, const Chain& chain, const Family& family, double negligible);

  [[nodiscard]] Weights weights_of(std::span<const double> coefficients) const;
  [[nodiscard]] std::size_t driven() const { return near_of_.size(); }

  [[nodiscard]] const Shares& on_place(std::size_t place) const { return on_places_[place]; }
  [[nodiscard]] bool has_near() const { return has_near_; }
  [[nodiscard]] bool has_far() const { return !far_.empty(); }
  /// Whether the order of the couplings has no bearing.
  [[nodiscard]] bool couplings_commute() const { return are_diagonal_; }
  /// The energy that the far terms give to one place, as a share of that of all couplings.
  [[nodiscard]] double far_share() const { return far_share_; }
  /// The radians by which the terms that were left out could turn the state.
  [[nodiscard]] double neglected_turn() const { return neglected_turn_; }
  /// The median energy of the couplings on a place, without the driven ones.
  [[nodiscard]] double coupling() const { return coupling_; }
  /// Those terms of each driven operator.
  [[nodiscard]] const std::vector<Mpo>& near_of_driven() const { return near_of_; }
  [[nodiscard]] const std::vector<Mpo>& far_of_driven() const { return far_of_; }
  [[nodiscard]] bool has_driven_couplings() const { return has_driven_couplings_; }

  /// −i·time·Σ weight·share
  static SmallMatrix exponent_of(const Shares& shares, const Weights& weights, double time);

  // The exponentials. With a negative `time` and conjugate weights they are the adjoints.
  [[nodiscard]] std::vector<Mixer> place_gates(const Weights& weights, double time) const;
  const std::vector<Mixer>& bond_gates(const Weights& weights, double time);
  /// The far terms in their order for the first time, and back for the second. These are its factors, and each of their
  /// cuts leaves out that weight.
  const std::vector<Mpo>& far_gates(const Weights& weights, std::array<double, 2> times, double lost_weight);

 private:
  using Key = std::vector<double>;
  /// Where a far term acts: by a matrix on some places, and by Z on those of a string, as between two fermions.
  struct Support {
    auto operator<=>(const Support&) const = default;

    std::size_t first;
    std::vector<std::size_t> places;
    std::vector<std::size_t> string;
    std::size_t last;
  };

  [[nodiscard]] Mpo gate_on(const Support& support, const SmallMatrix& exponent) const;

  /// What the exponential of a layer with these parts depends on.
  static Key key_of(const std::vector<std::size_t>& parts, const Weights& weights, double time);
  void add(std::size_t part, const std::vector<ChainTerm>& terms);

  const Chain& chain_;
  bool has_loss_;
  std::vector<Shares> on_places_;
  std::vector<Shares> on_bonds_;
  std::map<Support, Shares> far_;
  std::vector<std::size_t> near_parts_;
  std::vector<std::size_t> far_parts_;
  std::vector<Mpo> near_of_;
  std::vector<Mpo> far_of_;
  bool has_near_ = false;
  bool has_driven_couplings_ = false;
  bool are_diagonal_ = true;
  double far_share_ = 0;
  double coupling_ = 0;
  double neglected_turn_ = 0;
  std::map<Key, std::vector<Mixer>> bond_gates_;
  std::map<Key, std::vector<Mpo>> far_gates_;
};

}  // namespace ketsweep::detail
