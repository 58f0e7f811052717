#pragma once

#include <vector>

#include "kernels/spin/spin_passes.hpp"
#include "linalg/kernel.hpp"

namespace ketsweep::detail {

/// Sums of spin operators, applied without a matrix.
class SpinKernel final : public Kernel {
 public:
  SpinKernel(std::span<const Words* const> parts, int spins, const Blocking& blocking = {});

  void set(std::span<const double> weights, double offset) override;
  void apply(const Product& product) override;
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override;

 private:
  struct Scratch {
    std::vector<FlipTerm> terms;
    Vector block;
  };

  template <class Sink>
  void visit_block(const SpinPass& pass, std::size_t block, const Vector& x, Scratch& scratch, const Sink& sink) const;

  std::vector<SpinPass> product_passes_;
  std::vector<SpinPass> contraction_passes_;
  std::vector<double> weights_;
  std::vector<Scratch> scratch_;  ///< one per worker
};

}  // namespace ketsweep::detail
