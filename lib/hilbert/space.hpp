#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include <map>
#include <memory>
#include "core/communicator.hpp"
#include "core/memo.hpp"
#include "hilbert/basis.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

class Sector;

/// The Hilbert space that operators and states must fit.
class Space {
 public:
  static constexpr int max_spins = 1000;
  static constexpr int max_levels = 4096;

  /// Where a site's level stands in the index of a basis state. Each limb numbers a run of sites, the last one fastest,
  /// and limb 0 has the last sites. So an index of one limb is the plain one, and that of spins is a string of bits.
  struct Digit {
    std::size_t limb;
    Basis::Limb stride;
    Basis::Limb levels;

    [[nodiscard]] std::size_t in(Basis::Index state) const { return state[limb] / stride % levels; }
  };

  explicit Space(const System& system);
  static Space of_spins(int spins) { return Space(System{.size = Spins{spins}}); }

  /// Some of its sites alone, in this order. Their operators keep their kind of letters.
  [[nodiscard]] Space on_sites(const std::vector<int>& sites) const;

  /// 0 for a system given by its dimension.
  [[nodiscard]] int sites() const { return static_cast<int>(sites_->levels.size()); }
  /// The same if all sites are spins ½, whose letters act on bits. Otherwise 0.
  [[nodiscard]] int spins() const { return sites_->has_levels ? 0 : sites(); }
  /// Whether any site has more than two levels. The letters of all sites are then bands.
  [[nodiscard]] bool has_levels() const { return sites_->has_levels; }
  /// For messages.
  [[nodiscard]] const char* noun() const { return has_levels() ? "sites" : "spins"; }
  [[nodiscard]] const std::vector<int>& levels() const { return sites_->levels; }
  [[nodiscard]] int levels(int site) const { return sites_->levels[static_cast<std::size_t>(site)]; }
  [[nodiscard]] const Digit& digit(int site) const { return sites_->digits[static_cast<std::size_t>(site)]; }
  [[nodiscard]] std::size_t limbs() const { return sites() == 0 ? 1 : digit(0).limb + 1; }
  [[nodiscard]] Basis empty_basis() const { return Basis(64 * static_cast<int>(limbs())); }
  /// The limbs of the basis state with that number.
  [[nodiscard]] std::vector<Basis::Limb> state_at(std::uint64_t index) const;
  /// With a flag for each axis. It has no axes if none was given.
  [[nodiscard]] const Lattice& lattice() const { return sites_->lattice; }
  [[nodiscard]] const std::map<std::string, OwnLetter>& letters() const { return sites_->letters; }
  /// As the system states it. Its eigenvectors are the dressed states.
  [[nodiscard]] const Operator& drift() const { return sites_->drift; }
  [[nodiscard]] double dimension() const { return dimension_; }

  /// The same space, to be worked in on these states alone: vectors hold their amplitudes, and operators are projected.
  [[nodiscard]] Space within(std::shared_ptr<const Basis> basis) const;
  /// The same for the rows of a symmetry sector.
  [[nodiscard]] Space within(std::shared_ptr<const Sector> sector, std::size_t rows) const;
  /// The same space, split by its leading sites over a communicator with a rank for each of their states: each
  /// works on one run of the amplitudes.
  [[nodiscard]] Space split(Communicator communicator) const;
  [[nodiscard]] Space whole() const { return split({}); }
  /// Alone, unless the space is split.
  [[nodiscard]] const Communicator& communicator() const { return communicator_; }
  [[nodiscard]] int leading_sites() const;
  /// The index of this rank's first amplitude.
  [[nodiscard]] std::size_t first() const { return communicator_.number() * size(); }
  /// A reduced space has one of these two, and the whole space neither.
  [[nodiscard]] const Basis* basis() const { return basis_.get(); }
  [[nodiscard]] const std::shared_ptr<const Basis>& shared_basis() const { return basis_; }
  [[nodiscard]] const Sector* sector() const { return sector_.get(); }
  [[nodiscard]] bool is_reduced() const { return basis_ || sector_; }
  [[nodiscard]] double reduced_dimension() const { return is_reduced() ? static_cast<double>(rows_) : dimension_; }
  /// This rank's share of that.
  [[nodiscard]] double working_dimension() const {
    return reduced_dimension() / static_cast<double>(communicator_.count());
  }
  /// The working dimension, once it is known to fit in memory.
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(working_dimension()); }

  /// Shared with its reduced and split forms.
  [[nodiscard]] Memo& memo() const { return *memo_; }
  /// Takes an empty memo of its own. A space within a memo's result must, or the two would keep each other alive.
  void leave_memo() { memo_ = std::make_shared<Memo>(); }

  /// The number of sites, which `what` cannot do without.
  int require_sites(std::string_view what) const;
  /// A site counted from 0, given one that may count from the end.
  [[nodiscard]] int site(int given) const;
  /// Whether the system places its sites, by `positions` or a lattice. If not, site i sits at i.
  [[nodiscard]] bool has_positions() const { return !sites_->positions.empty(); }
  /// Between their positions; along an axis that wraps, to the nearest image.
  [[nodiscard]] double distance(int first, int second) const;
  /// The same along each axis, from the second to the first.
  [[nodiscard]] std::vector<double> separation(int first, int second) const;

 private:
  struct Layout {
    std::vector<int> levels{};
    bool has_levels = false;
    std::vector<Digit> digits{};
    Lattice lattice{};
    std::vector<std::vector<double>> positions{};
    std::map<std::string, OwnLetter> letters{};
    Operator drift{};
  };

  Space() = default;
  /// Numbers the states of these sites.
  void adopt(Layout layout);

  std::shared_ptr<const Layout> sites_;
  std::shared_ptr<Memo> memo_ = std::make_shared<Memo>();
  double dimension_ = 0;
  std::shared_ptr<const Basis> basis_;
  std::shared_ptr<const Sector> sector_;
  std::size_t rows_ = 0;
  Communicator communicator_;
};

}  // namespace ketsweep::detail
