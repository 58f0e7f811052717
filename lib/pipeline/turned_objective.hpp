#pragma once

#include <span>
#include <vector>

#include "linalg/dense_matrix.hpp"
#include "pipeline/prepared_term.hpp"

namespace ketsweep::detail {

/// The objective under the evolution U·exp(−iX), for small Hermitian X, which are packed. Differences of that give its
/// curvature, so that noise works with every kind of objective.
class TurnedObjective {
 public:
  /// A term's value, and then the three fidelities of a gate.
  static constexpr std::size_t figures_of_term = 4;

  /// What the turns so far have added.
  struct Change {
    std::vector<double> figures;
    std::vector<double> by_evolution;  ///< the value's derivative by K, where U becomes U·exp(−iK)

    [[nodiscard]] double value() const {
      double sum = 0;
      for (std::size_t i = 0; i < figures.size(); i += figures_of_term) sum += figures[i];
      return sum;
    }
  };

  explicit TurnedObjective(const Model& model);

  /// Returns no change.
  Change start(const EnsembleMember& member, const DenseMatrix& evolution);
  /// The value's derivative by X, at 0.
  [[nodiscard]] const std::vector<double>& slope() const { return centre_.by_evolution; }
  /// Adds the first order in this turn.
  void add_steady_turn(std::span<const double> turn, Change& change);
  /// Adds the second order, which is the mean over this turn times a standard normal number. Returns the value's
  /// Hessian times the turn, over the square of its length.
  std::vector<double> add_random_turn(std::span<const double> turn, Change& change);

 private:
  /// The figures themselves, and the value's derivative by K, under factor·turn. Leaves that in `turn_`.
  Change measure(std::span<const double> turn, double factor);

  const Model& model_;
  Workspace workspace_;
  std::vector<PreparedTerm> terms_;
  std::vector<PreparedTerm> own_terms_;  ///< of the member
  std::vector<DenseMatrix> initial_;
  std::vector<Vector> states_;
  std::vector<Vector> tangents_;
  double step_;
  DenseMatrix evolution_;
  Change centre_;
  DenseMatrix turn_, turned_, first_, second_;
};

}  // namespace ketsweep::detail
