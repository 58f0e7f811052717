#pragma once

#include <map>
#include <vector>

#include "linalg/small_eigenbasis.hpp"
#include "pipeline/noise_nodes.hpp"
#include "pipeline/turned_objective.hpp"

namespace ketsweep::detail {

/// What noise takes off the value to second order, by filter functions, with its exact gradient.
///
/// In the frame of the quiet evolution U(t), noise acts through B(t) = U†·op·U. With β = Σ ξ_j·φ_j for standard normal
/// ξ, the evolution becomes U·exp(−i·Σ ξ_j·A_j − i·G), with the random turns A_j = ∫φ_j·B dt, and in the mean the
/// steady turn G = ∫∫ sign(t − t')·C(t − t')·B(t)·B(t') dt dt'/2i. Filter functions usually leave G out, since it
/// counts only while the quiet pulse misses its target.
///
/// Every rank computes all of it, on small dense matrices.
class NoiseShare {
 public:
  /// What the noise adds to each figure.
  struct Effect {
    double value = 0;
    std::vector<double> members{};
    std::vector<double> figures{};  ///< as TurnedObjective has them, in the mean over the members
  };

  explicit NoiseShare(const Model& model);
  NoiseShare(const NoiseShare&) = delete;
  NoiseShare& operator=(const NoiseShare&) = delete;
  ~NoiseShare() = default;

  /// The last one is kept.
  const Effect& effect(const Fields& pulse);
  /// Of Effect::value. The last one is kept.
  const Fields& gradient(const Fields& pulse);
  /// For the first member: what a line of unit variance at each frequency takes off the value, apart from G.
  std::vector<double> filter_function(const Fields& pulse, std::size_t noise, std::span<const double> frequencies);

 private:
  struct Tables {
    NoiseNodes nodes;
    std::vector<std::vector<NoiseNodes::Block>> kernels{};  ///< of each noise
  };
  /// One operator with its own β. Each matrix has packed columns.
  struct Channel {
    std::size_t noise;
    DenseMatrix op;
    std::vector<DenseMatrix> moving{};  ///< B on the nodes of each block
    std::vector<DenseMatrix> felt{};    ///< there: ∫ sign(t − t')·C(t − t')·B(t') dt'
    DenseMatrix turns{};
  };

  /// Fills in the steps, and B on the nodes.
  void follow(const EnsembleMember& member, const Fields& fields);
  void diagonalize_steps(const EnsembleMember& member, const Fields& fields);
  /// The rows of `from`, each turned by its energy on this step for so long.
  void advance(std::size_t step, double time, const DenseMatrix& from, DenseMatrix& to);
  /// Finds its random turns, and adds to the steady one.
  void add_turns(Channel& channel, std::vector<double>& steady);
  /// After follow().
  void measure(const EnsembleMember& member);
  /// After that: the derivative by K on each node of a block, where the evolution from there on gains exp(−iK).
  DenseMatrix slopes_on(std::size_t block, const std::vector<DenseMatrix>& by_turns);
  /// Adds to `sum_` what such a slope gives for a change of H that lasts for so long from the step's beginning.
  void add_integral(std::size_t step, double time, const double* slope);
  void pull_back(const EnsembleMember& member, const Fields& fields, Fields& by_fields);

  Model model_;
  std::size_t size_;
  std::vector<Matrix> operators_;
  TurnedObjective objective_;
  std::vector<Channel> channels_;
  std::map<int, Tables> tables_;  ///< by the power of two that bounds the energies

  // Of the last member.
  const Tables* present_ = nullptr;
  std::vector<Eigenbasis> steps_;
  std::vector<DenseMatrix> frames_;  ///< U where each step begins, with its rows in that eigenbasis
  DenseMatrix evolution_;
  DenseMatrix principal_;  ///< orthogonal turns that stand for all random ones
  DenseMatrix bends_;      ///< what add_random_turn() gave for each
  TurnedObjective::Change change_;

  Fields measured_;
  Effect effect_;
  Fields differentiated_;
  Fields gradient_;
  std::vector<Complex> phases_;
  DenseMatrix first_, second_, third_, sum_;
};

}  // namespace ketsweep::detail
