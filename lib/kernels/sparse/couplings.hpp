#pragma once

#include <array>
#include <boost/container/small_vector.hpp>
#include <map>
#include <span>
#include <vector>

#include "hilbert/basis.hpp"
#include "hilbert/words.hpp"

namespace ketsweep::detail {

/// The entries of sums of words in the row of one basis state, on any number of sites of any sizes.
///
/// Few different entries occur off the diagonal, so each is known by a number, its kind.
class Couplings {
 public:
  /// Most words are on two sites, and hundreds of thousands of them should not each go to the heap.
  template <class T>
  using ByLimb = boost::container::small_vector<std::pair<std::size_t, T>, 2>;

  /// One word of one part.
  struct WordAction {
    std::size_t part;
    Complex coefficient;
    ByLimb<BitAction> limbs;                                                    ///< for spins
    std::vector<std::pair<Space::Digit, std::shared_ptr<const Band>>> bands{};  ///< for sites with levels

    /// The factor on the coefficient in this state's row.
    [[nodiscard]] double factor_in(Basis::Index state) const {
      double factor = sign_in(state);
      for (const auto& [digit, band] : bands) factor *= band->values[digit.in(state)];
      return factor;
    }

    /// The same for spins: 1, −1 or 0.
    [[nodiscard]] int sign_in(Basis::Index state) const {
      int sign = 1;
      for (const auto& [limb, action] : limbs)
        sign *= static_cast<int>((state[limb] & action.mask) == action.match) *
                (1 - 2 * __builtin_parityll(state[limb] & action.sign));
      return sign;
    }
  };

  Couplings(std::span<const Words* const> parts, const Space& space);

  /// Calls visit(column's state, kind) for each entry off the diagonal. It may insert into the basis that holds
  /// `state`.
  template <class Visit>
  void for_row(Basis::Index state, const Visit& visit) {
    row_.assign(state.begin(), state.end());
    for (const std::uint32_t number : groups_to_try()) {
      Group& group = groups_[number];
      const std::uint32_t kind = kind_in(group);
      if (kind == 0) continue;
      for (const auto& [limb, bits] : group.flip) row_[limb] ^= bits;
      for (const auto& [limb, step] : group.move) row_[limb] += step;
      visit(Basis::Index(row_), kind);
      for (const auto& [limb, bits] : group.flip) row_[limb] ^= bits;
      for (const auto& [limb, step] : group.move) row_[limb] -= step;
    }
  }

  /// Of the kinds met so far. Kind 0 is no entry. A part whose terms cancel exactly has no share.
  [[nodiscard]] const std::vector<Shares>& kinds() const { return kinds_; }
  [[nodiscard]] const std::vector<WordAction>& diagonal() const { return diagonal_; }
  /// What one row costs at most.
  [[nodiscard]] std::size_t flips() const { return groups_.size(); }
  /// A k such that every state reaches at least 2^k others, from the flips that no state can avoid.
  [[nodiscard]] int free_bits() const;
  [[nodiscard]] bool has_levels() const { return space_.has_levels(); }

  /// On sites with levels: the states that this one reaches by the terms that lie within the sites from `first` to
  /// before `end`.
  std::size_t reach_within(Basis::Index state, int first, int end);
  [[nodiscard]] const Space& space() const { return space_; }

  // The rest is for spins alone.

  /// The pairs of bits that are exchanged whenever they differ, whatever the other bits are.
  [[nodiscard]] std::vector<std::array<std::size_t, 2>> exchanges() const;
  /// How many flips can be made from this state, of which none touches a bit that another depends on.
  int independent_flips(Basis::Index state);
  /// Makes the flip of that number, below flips(), if the state allows it.
  void try_flip(std::size_t number, std::vector<Basis::Limb>& state);

 private:
  using Flip = ByLimb<Basis::Limb>;
  /// The terms that flip the same bits, or shift the same levels.
  struct Group {
    Flip flip;
    std::vector<WordAction> terms;
    std::vector<std::uint32_t>
        known;    ///< the kind for each pattern of the terms' signs, or of `digits`, if they are few
    Flip move{};  ///< what the shifts add to each limb, modulo 2^64
    std::vector<Space::Digit> digits{};  ///< of all the sites that the bands are on
    std::array<int, 2> span{};           ///< the first and the last of those sites
  };

  void group_bands(std::span<const Words* const> parts);
  [[nodiscard]] double free_levels() const;
  /// Takes the present row as the one that later rows are compared with.
  void set_reference();
  /// In rising order; among them are all that have an entry in the present row.
  std::span<const std::uint32_t> groups_to_try();
  std::uint32_t kind_in(Group& group);
  std::uint32_t work_out_kind(const Group& group);

  Space space_;
  std::size_t limbs_;
  std::vector<WordAction> diagonal_;
  std::vector<Group> groups_;
  std::vector<Shares> kinds_{{}};
  std::map<std::vector<double>, std::uint32_t> numbers_{{{}, 0}};
  std::vector<Basis::Limb> row_;

  std::vector<Basis::Limb> reference_;
  std::vector<std::uint32_t> all_groups_;
  std::vector<std::uint32_t> in_reference_;           ///< the groups with an entry there
  std::vector<std::vector<std::uint32_t>> watchers_;  ///< for each bit, the other groups that depend on it
  std::vector<std::uint32_t> to_try_;
};

}  // namespace ketsweep::detail
