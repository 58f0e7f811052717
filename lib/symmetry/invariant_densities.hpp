#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "symmetry/symmetries.hpp"

namespace ketsweep::detail {

/// One summand of Lindblad's generator on spins: ρ → −i[H, ρ] + Σ (LρL† − {L†L, ρ}/2) − {loss, ρ}/2.
struct LindbladPart {
  Words hamiltonian{};
  std::vector<Words> jumps{};
  Words loss{};
};

/// Some entries of a real vector, or of a row of a real matrix: their places and their values.
using RealEntries = std::vector<std::pair<std::uint32_t, double>>;
/// Sorts the entries by place, and sums those of one place. It drops a sum that is only the rounding of its terms.
void join_entries(RealEntries& entries);

/// The density matrices of spins that every symmetry leaves as they are, UρU† = ρ, in real coordinates x. They stay so
/// if the symmetries keep the Hamiltonian and permute the jumps: Buča and Prosen, New J. Phys. 14, 073007 (2012).
///
/// In these coordinates a commutator with a Hamiltonian is an antisymmetric matrix, and ‖x‖ ≤ 1.
class InvariantDensities {
 public:
  /// Appends the entries of a row. It may name a column more than once, and several threads may call it at once.
  using Rows = std::function<void(std::size_t row, RealEntries& entries)>;

  virtual ~InvariantDensities() = default;

  /// The number of coordinates.
  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Of the symmetries that it uses.
  [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  /// What the coordinates belong to, as "orbits of Pauli strings".
  [[nodiscard]] virtual std::string description() const = 0;
  /// Of its own tables, at their peak.
  [[nodiscard]] virtual double bytes() const = 0;
  /// The largest trace norm of a matrix with ‖x‖ = 1.
  [[nodiscard]] virtual double largest_trace_norm() const = 0;

  /// The matrix of a part that the symmetries keep. It must not outlive this object.
  [[nodiscard]] virtual Rows rows_of(const LindbladPart& part) const = 0;
  /// About how many entries a row of that has off the diagonal. It is quick at any size.
  [[nodiscard]] virtual double entries_per_row(const LindbladPart& part) const = 0;

  /// The q with Tr(Q·ρ) = q·x, for any Hermitian Q.
  [[nodiscard]] virtual RealEntries coordinates_of(const Words& sum) const = 0;
  /// The same for the projector on a state. If the symmetries keep the state, these are also its own x.
  [[nodiscard]] virtual RealEntries coordinates_of(const Superposition& state) const = 0;

  /// A sector with a row for each set of basis states that differ by exchanges of twins, and so are equally likely.
  [[nodiscard]] const Space& outcomes() const;
  /// The chance of each of those sets.
  [[nodiscard]] std::vector<double> chances(std::span<const double> x) const;

  /// Where the states of the same system keep to if its jumps are taken out.
  [[nodiscard]] const Space& without_jumps() const { return without_jumps_; }
  void set_without_jumps(Space space) { without_jumps_ = std::move(space); }

 protected:
  InvariantDensities(Cells cells, const Space& space) : cells_(std::move(cells)), without_jumps_(space.whole()) {}

  [[nodiscard]] const Cells& cells() const { return cells_; }
  static RealEntries nonzero_entries(std::span<const double> x);
  /// The chance of each number of ones in each cell, with the last cell fastest.
  [[nodiscard]] virtual std::vector<double> chances_of_ones(std::span<const double> x) const = 0;

 private:
  Cells cells_;
  Space without_jumps_;
  mutable std::once_flag has_outcomes_;
  mutable std::optional<Space> outcomes_;
};

}  // namespace ketsweep::detail
