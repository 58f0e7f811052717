#pragma once

#include <map>
#include <span>
#include <vector>

#include "controls/spectrum.hpp"
#include "controls/time_grid.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/quadrature.hpp"

namespace ketsweep::detail {

/// The times at which filter functions look at the system, and what a noise does between them.
///
/// Each step is cut into pieces, on which whatever moves with the system is a polynomial through a few nodes. The
/// integrals of those polynomials with the noise are exact, so no frequency of the noise asks for more nodes.
class NoiseNodes {
 public:
  struct Node {
    std::size_t step;
    double since;  ///< the step's beginning
  };
  /// One noise on the nodes of a block, with ℓ for their polynomials and C for its autocorrelation.
  struct Block {
    DenseMatrix modes;     ///< ∫ℓ_n(t)·φ_j(t) dt, where C(t − t') = Σ φ_j(t)·φ_j(t')
    DenseMatrix ordering;  ///< ∫∫ sign(t − t')·ℓ_n(t)·ℓ_m(t')·C(t − t') dt dt'
  };

  /// For a system whose energies differ by at most `rate`.
  NoiseNodes(const TimeGrid& grid, double rate);

  /// In the order of time. A block has enough of them for a product of matrices to pay.
  [[nodiscard]] const std::vector<std::vector<Node>>& blocks() const { return blocks_; }
  [[nodiscard]] std::vector<Block> kernel_of(std::span<const SpectralLine> lines) const;
  /// For each block: as Block::modes, with the cosine and the sine of each line.
  [[nodiscard]] std::vector<DenseMatrix> waves_of(std::span<const SpectralLine> lines) const {
    return in_blocks(all_waves(lines));
  }

 private:
  struct Piece {
    double start;
    double length;
    std::size_t block;
    std::size_t first;  ///< among the nodes of that
  };

  [[nodiscard]] DenseMatrix all_waves(std::span<const SpectralLine> lines) const;
  [[nodiscard]] std::vector<DenseMatrix> in_blocks(const DenseMatrix& by_nodes) const;
  [[nodiscard]] DenseMatrix ordering_within(double length, std::span<const SpectralLine> lines) const;

  std::map<double, GaussRule> rules_;  ///< by the length of a piece
  std::vector<Piece> pieces_;
  std::vector<std::vector<Node>> blocks_;
  std::size_t count_ = 0;
};

}  // namespace ketsweep::detail
