// Davidson's method, following the largest overlap: Butscher and Kammer, J. Comput. Phys. 20, 313 (1976). It suits a
// dressed state, which lies within the spectrum but near to a basis state, so that the diagonal is a good guide.
#include "kernels/spectral/nearest_eigenvector.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/supervision.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/spectral/extent.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "linalg/algebra.hpp"
#include "linalg/decompositions.hpp"

namespace ketsweep::detail {
namespace {

// Energies within the first share of the spectrum's width are one level. A residual below the second is rounding.
constexpr double same_level_share = 1e-11;
constexpr double converged_share = 1e-14;
constexpr int most_davidson_steps = 1500;
// The search space holds up to so many vectors, or fewer where they and their images would pass these bytes.
constexpr double most_search_vectors = 128;
constexpr double fewest_search_vectors = 8;
constexpr double search_bytes = 0x1p28;

HermitianOperator diagonal_part(const HermitianOperator& op) {
  HermitianOperator part;
  for (const auto& term : op.words)
    if (is_diagonal(term.first)) part.words.insert(term);
  if (!op.matrix) return part;
  std::vector<Matrix::Entry> entries = op.matrix->entries();
  std::erase_if(entries, [](const Matrix::Entry& entry) { return entry.row != entry.column; });
  part.matrix.emplace(op.matrix->rows(), op.matrix->columns(), std::move(entries));
  return part;
}

/// Orthonormal vectors, and the operator between them.
class SearchSpace {
 public:
  SearchSpace(Kernel& kernel, const Vector& near) : kernel_(kernel), near_(near) {}

  [[nodiscard]] std::size_t size() const { return vectors_.size(); }

  /// Returns false if it holds the direction already.
  bool add_direction(const Vector& direction) {
    Vector fresh(direction.size());
    assign(fresh, 1 / norm(direction), direction);
    for (int round = 0; round < 2; ++round)
      for (const Vector& known : vectors_) add(fresh, -dot(known, fresh), known);
    const double length = norm(fresh);
    if (!(length > 1e-7)) return false;
    assign(fresh, 1 / length, fresh);
    kernel_.apply({&fresh, &images_.emplace_back(fresh.size())});
    overlaps_.push_back(dot(fresh, near_));
    vectors_.push_back(std::move(fresh));
    std::vector<Complex>& column = columns_.emplace_back();
    for (const Vector& known : vectors_) column.push_back(dot(known, images_.back()));
    return true;
  }

  /// The part of `near` in the level of Ritz vectors that has most of it. Writes its residual.
  Eigenvector nearest(double same_level, Vector& residual) const {
    const std::size_t count = size();
    DenseMatrix projected(count, count, true);
    for (std::size_t j = 0; j < count; ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        projected.set(i, j, columns_[j][i]);
        projected.set(j, i, i == j ? columns_[j][i].real() : std::conj(columns_[j][i]));
      }
    }
    projected.simplify();
    const Eigenbasis ritz = diagonalize(std::move(projected));
    std::vector<Complex> best;
    double best_weight = -1;
    for (std::size_t k = 0; k < count;) {
      std::vector<Complex> part(count);
      double weight = 0;
      for (const double energy = ritz.values[k]; k < count && ritz.values[k] <= energy + same_level; ++k) {
        Complex overlap;
        for (std::size_t i = 0; i < count; ++i) overlap += std::conj(ritz.vectors(i, k)) * overlaps_[i];
        for (std::size_t i = 0; i < count; ++i) part[i] += overlap * ritz.vectors(i, k);
        weight += std::norm(overlap);
      }
      if (weight <= best_weight) continue;
      best = std::move(part);
      best_weight = weight;
    }
    Eigenvector found{Vector(near_.size()), 0, best_weight, false};
    set_zero(residual);
    for (std::size_t i = 0; i < count; ++i) {
      add(found.vector, best[i] / std::sqrt(best_weight), vectors_[i]);
      add(residual, best[i] / std::sqrt(best_weight), images_[i]);
    }
    found.energy = dot(found.vector, residual).real();
    add(residual, -found.energy, found.vector);
    return found;
  }

  void restart_from(const Vector& vector) {
    vectors_.clear();
    images_.clear();
    overlaps_.clear();
    columns_.clear();
    add_direction(vector);
  }

 private:
  Kernel& kernel_;
  const Vector& near_;
  std::vector<Vector> vectors_;
  std::vector<Vector> images_;
  std::vector<Complex> overlaps_;              ///< with `near`
  std::vector<std::vector<Complex>> columns_;  ///< of the upper triangle
};

}  // namespace

Eigenvector nearest_eigenvector(const HermitianOperator& op, const Space& space, const Vector& near) {
  const SumsOverRanks alone({});
  const std::size_t size = space.size();
  Workspace workspace;
  OperatorSum kernel(op, space, workspace);
  const std::vector<double> diagonal = [&] {
    OperatorSum part(diagonal_part(op), space, workspace);
    return diagonal_of(part, size);
  }();
  const double width = 2 * size_of(extent_of(op, space).bounds);
  const double room = std::clamp(search_bytes / static_cast<double>(2 * sizeof(Complex) * size), fewest_search_vectors,
                                 most_search_vectors);

  SearchSpace search(kernel, near);
  search.restart_from(near);
  Vector residual(size);
  Vector correction(size);
  for (int step = 0;; ++step) {
    Eigenvector found = search.nearest(same_level_share * width, residual);
    const double defect = norm(residual);
    found.is_converged = defect <= same_level_share * width;
    if (defect <= converged_share * width || step == most_davidson_steps) return found;
    if (static_cast<double>(search.size()) >= room) {
      // Where no level has come near to half of the weight in so large a space, none is going to.
      if (found.weight < 0.4 || found.is_converged) return found;
      search.restart_from(found.vector);
    }
    for (std::size_t i = 0; i < size; ++i) {
      const double gap = diagonal[i] - found.energy;
      correction[i] = residual[i] / std::copysign(std::max(std::abs(gap), defect / 10), gap);
    }
    if (!search.add_direction(correction) && !search.add_direction(residual)) return found;
    report_work(size * search.size());
  }
}

}  // namespace ketsweep::detail
