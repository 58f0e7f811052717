#pragma once

#include "kernels/levels/block_plan.hpp"
#include "linalg/kernel.hpp"

namespace ketsweep::detail {

/// Sums of operators on sites of any sizes, applied without a matrix. The sums need not be Hermitian.
class LevelKernel final : public Kernel {
 public:
  /// On all the states of the space's sites.
  LevelKernel(std::span<const Words* const> parts, const Space& space);

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;

 private:
  /// One thread's terms, for the block that it works on.
  struct Scratch {
    std::vector<std::size_t> levels;     ///< of the outer sites
    std::vector<Complex> values;         ///< per slot
    std::vector<const double*> sources;  ///< per slot: the block that it reads
    std::vector<bands::Term> terms;      ///< per recipe
    std::vector<double> tables;
    std::vector<std::uint32_t> common;
    std::vector<bands::Overlap> overlaps;
    std::uint64_t setting = 0;  ///< the call of set() that the unvarying terms are from
  };

  static void make_room(std::vector<Scratch>& scratches, const bands::BlockPlan& plan);
  void find_levels(std::size_t block, Scratch& scratch) const;
  /// Points the terms at their sources. Those of a slot whose value is 0 may have none.
  bands::Block aim(const bands::BlockPlan& plan, std::size_t block, const Vector& x, Scratch& scratch) const;
  void copy_edges(const Vector& x);
  [[nodiscard]] const double* source_of(std::size_t block, const Vector& x) const;

  Space space_;
  bands::BlockPlan products_;
  bands::BlockPlan contractions_;
  std::vector<double> weights_;
  std::uint64_t setting_ = 1;
  std::vector<Scratch> product_scratch_;  ///< one per worker
  std::vector<Scratch> contraction_scratch_;
  /// The loops read a little beyond a block, so those at either end of a vector are read from copies with a margin.
  std::size_t edge_blocks_;
  Vector edges_;
};

}  // namespace ketsweep::detail
