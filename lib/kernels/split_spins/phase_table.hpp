#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "kernels/split_spins/diagonal_words.hpp"
#include "kernels/split_spins/loops.hpp"

namespace ketsweep::detail::splitting {

/// Tabulates one factor of exp(−i·Σ angle·word), and keeps the last few tables, since a formula repeats its steps.
class PhaseTable {
 public:
  static constexpr std::size_t most_kept = 6;

  struct Phases {
    std::vector<double> angles;
    std::vector<Lanes> memory;  ///< cells for a wide factor, and pairs of a real and an imaginary part for a narrow one
  };

  PhaseTable(const DiagonalWords& words, const DiagonalWords::Factor& factor, const Layout& layout,
             std::span<const Shape> shapes);

  [[nodiscard]] bool is_wide() const { return is_wide_; }
  /// Given the angles of all the words.
  std::shared_ptr<const Phases> phases(std::span<const double> angles);
  /// For the block of that shape with that index.
  [[nodiscard]] Lookup lookup(const Phases& phases, std::size_t shape, Bits index) const {
    return {reinterpret_cast<const float*>(phases.memory.data()) + 2 * extract(index, bits_), rows_[shape].data()};
  }

 private:
  void fill(Phases& phases);

  Bits bits_;
  bool is_wide_;
  std::size_t lanes_;
  std::vector<std::size_t> words_;
  std::vector<Bits> signs_;  ///< of those words, in the table's own bits
  std::vector<std::vector<std::uint32_t>> rows_;
  std::vector<std::shared_ptr<Phases>> kept_;  ///< the last used first
  std::vector<double> angles_;
  std::vector<double> scratch_;
};

}  // namespace ketsweep::detail::splitting
