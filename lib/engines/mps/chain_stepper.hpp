#pragma once

#include <vector>
#include "controls/chain_grade.hpp"
#include "engines/mps/layers.hpp"
#include "pipeline/engine.hpp"
#include "tensors/contraction.hpp"

namespace ketsweep::detail {

/// The states that one term of the objective propagates.
using Bundle = std::vector<Mps>;

/// Takes matrix product states across a step, by a product formula of the layers: P C P C … P, where P is the
/// exponential on the places and C stands for those of the couplings.
class ChainStepper {
 public:
  ChainStepper(const Model& model, const Chain& chain, const Family& family, const Load& load, ChainGrade grade,
               std::size_t most_bond);

  [[nodiscard]] ChainGrade grade() const { return grade_; }
  /// What each cut of a state may leave out.
  [[nodiscard]] const Cut& cut() const { return cut_; }
  [[nodiscard]] double neglected_turn() const { return layers_.neglected_turn(); }
  /// The sweeps over the chain so far.
  [[nodiscard]] std::uint64_t sweeps() const { return sweeps_; }

  /// With `inner` it also gives the states behind each P but the first and the last.
  void advance(Slice step, Bundle& states, const Cut& cut, std::vector<Bundle>* inner);

  /// What costates and states on one edge have between them.
  struct Between {
    Complex overlap;                     ///< z = Σ <costate|state>
    std::vector<SmallMatrix> densities;  ///< on the places that are driven
  };
  /// What advance() went through.
  struct Course {
    const Bundle& start;
    const std::vector<Bundle>& inner;
    const Bundle& end;
    Between& between;  ///< is left for the step's first edge
    bool has_end;      ///< it is that of the last edge already
  };
  /// Applies the adjoint of the step. With a course it adds ∂z/∂coefficient to `slopes`.
  void retreat(Slice step, Bundle& costates, const Cut& cut, const Course* course, std::span<Complex> slopes);

 private:
  /// One C: the exponentials of the near and the far layer, as shares of the step.
  struct Stage {
    double near = 0;
    double far = 0;
    double near_again = 0;  ///< after the far one, and in the other direction
    double place = 0;       ///< of the P behind it
  };
  struct Formula {
    double first_place = 0;
    std::vector<Stage> stages{};
  };

  const Formula& formula_for(std::size_t step);
  [[nodiscard]] Formula formula_with(int sweeps, double angle) const;
  void couple(const Stage& stage, const ChainLayers::Weights& weights, double length, bool rightwards, Bundle& states,
              const Cut& cut);
  /// The gates of a P, which a step needs for only a few shares.
  const std::vector<Mixer>& place_gates(const ChainLayers::Weights& weights, double time);
  void look_between(const Bundle& costates, const Bundle& states, Between& between);
  /// From what lies behind a P of that time, or with `before` in front of it.
  void add_place_slopes(const Between& between, const ChainLayers::Weights& weights, double time, bool before,
                        std::span<Complex> slopes) const;
  /// Half of a C's derivative, from the states on one side of it.
  void add_coupling_slopes(const Stage& stage, double length, const Bundle& costates, const Bundle& states,
                           std::span<Complex> slopes);

  const Model& model_;
  ChainGrade grade_;
  ChainLayers layers_;
  double energy_;
  double drift_energy_;
  double sweeps_in_slice_;
  Cut cut_;
  double operator_weight_;
  std::vector<std::size_t> driven_places_;
  std::map<std::pair<int, bool>, Formula> formulas_;
  ChainLayers::Weights gate_weights_;
  std::map<double, std::vector<Mixer>> place_gates_;
  Sandwich sandwich_;
  std::uint64_t sweeps_ = 0;
};

}  // namespace ketsweep::detail
