#pragma once

#include <span>
#include <vector>

#include "core/communicator.hpp"
#include "kernels/split_spins/exchange.hpp"
#include "kernels/split_spins/steps.hpp"

namespace ketsweep::detail::splitting {

/// What stays the same from run to run.
struct Plan {
  Plan(const Layers& layers, Communicator ranks, const CacheBits& cache);

  const Loops& loops;
  Layout layout;
  Communicator communicator;
  int region_bits;
  std::vector<Shape> shapes;
  DiagonalWords words;
  std::vector<PhaseTable> tables;
  Exchange exchange;
};

/// The single-precision vectors of a run, and this rank's part of the sums that make its gradient.
struct Operands {
  float* state;
  float* costate;  ///< or null
  std::size_t size;
  std::span<double> gradient;
};

/// A measure adds `factor` times itself to an entry of the gradient.
struct Share {
  std::size_t entry;
  double factor;
  bool operator==(const Share&) const = default;
};

/// Gathers steps, and takes the vectors through all of them in one trip through the memory. Threads share the regions.
class Pass {
 public:
  Pass(Plan& plan, const Operands& operands) : plan_(plan), operands_(operands) {}

  /// Whether steps on blocks of this shape can join the others.
  [[nodiscard]] bool admits(std::size_t shape) const;
  void add(std::size_t shape, Step step);
  /// Returns the first of that many new slots for measures.
  std::size_t reserve(std::size_t slots) { return (slots_ += slots) - slots; }
  void link(std::size_t slot, Share share) { links_.emplace_back(slot, share); }

  /// Applies the steps and forgets them.
  void run();
  /// Returns the amplitudes to their own ranks.
  void settle() { rearrange({}); }

 private:
  struct Visit {
    const Shape* shape;
    std::vector<Step> steps;
  };
  struct alignas(64) Scratch {
    std::vector<double> sums;
    std::vector<Lanes> measures;
    std::vector<Lookup> lookups;
  };

  void rearrange(const Trades& trades);
  void list_requests(Bits region);
  void run_region(Bits first, Bits region, Scratch& scratch) const;

  Plan& plan_;
  Operands operands_;
  Trades trades_;
  std::vector<Visit> visits_;
  Bits region_ = 0;  ///< the inner bits of all the visits
  std::size_t slots_ = 0;
  std::vector<std::pair<std::size_t, Share>> links_;
  std::vector<Scratch> scratch_;
  std::vector<std::size_t> requests_;  ///< the places that fetch a whole region
};

}  // namespace ketsweep::detail::splitting
