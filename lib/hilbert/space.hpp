#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include <bit>
#include <memory>
#include "core/communicator.hpp"
#include "hilbert/basis.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// The Hilbert space that operators and states must fit.
class Space {
 public:
  static constexpr int max_spins = 1000;

  explicit Space(const System& system);
  static Space of_spins(int spins) { return Space(System{.size = Spins{spins}}); }

  /// 0 for a system given by its dimension.
  [[nodiscard]] int spins() const { return spins_; }
  [[nodiscard]] double dimension() const { return dimension_; }

  /// The same space, to be worked in on these states alone: vectors hold their amplitudes, and operators are projected.
  [[nodiscard]] Space within(std::shared_ptr<const Basis> basis) const;
  /// The same space, split by its leading sites over a communicator of 2^p ranks: each works on one run of the
  /// amplitudes.
  [[nodiscard]] Space split(Communicator communicator) const;
  [[nodiscard]] Space whole() const { return split({}); }
  /// Alone, unless the space is split.
  [[nodiscard]] const Communicator& communicator() const { return communicator_; }
  [[nodiscard]] int leading_sites() const { return std::countr_zero(communicator_.count()); }
  /// The index of this rank's first amplitude.
  [[nodiscard]] std::size_t first() const { return communicator_.number() * size(); }
  /// Null for the whole space.
  [[nodiscard]] const Basis* basis() const { return basis_.get(); }
  [[nodiscard]] double reduced_dimension() const { return basis_ ? static_cast<double>(basis_->size()) : dimension_; }
  /// This rank's share of that.
  [[nodiscard]] double working_dimension() const {
    return reduced_dimension() / static_cast<double>(communicator_.count());
  }
  /// The working dimension, once it is known to fit in memory.
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(working_dimension()); }

  /// The number of spins, which `what` cannot do without.
  int require_spins(std::string_view what) const;
  /// A site counted from 0, given one that may count from the end.
  [[nodiscard]] int site(int given) const;
  [[nodiscard]] double distance(int first, int second) const;

 private:
  int spins_ = 0;
  double dimension_ = 0;
  std::vector<std::vector<double>> positions_;
  std::shared_ptr<const Basis> basis_;
  Communicator communicator_;
};

}  // namespace ketsweep::detail
