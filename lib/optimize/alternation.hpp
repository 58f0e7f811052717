#pragma once

#include <deque>

#include "optimize/concurrent_updates.hpp"
#include "optimize/gauss_newton.hpp"

namespace ketsweep::detail {

/// L-BFGS and Gauss-Newton in turns, each for as long as it lowers the logarithm of the error faster for its cost.
///
/// L-BFGS begins, since far from the target its cheaper iterations gain as much. After each turn that Gauss-Newton
/// loses it waits several times as long as the run has taken, so little is wasted where the error cannot reach zero.
/// Costs are estimates and not times, so that a run can be repeated to the bit.
class Alternation final : public Optimizer {
 public:
  /// If the cost function has no least squares, L-BFGS keeps its turn.
  explicit Alternation(CostFunction& cost) : cost_(cost), lbfgs_(cost), gauss_newton_(cost) {}

  Outcome iterate(Fields& parameters, double value) override;
  void note_new_model() override { lbfgs_.note_new_model(); }
  void serialize(Archive& archive) override;
  /// A row of L-BFGS has no damping, and one of Gauss-Newton a step length of 1.
  [[nodiscard]] std::vector<std::string> column_names() const override { return {"step_length", "trials", "damping"}; }
  std::vector<double> first_columns(const Fields& /*fields*/, double /*value*/) override { return {0, 0, 0}; }

 private:
  /// Notes an iteration, and returns the mean fall of the logarithm over the last few of this turn.
  double record(double before, double after, double cost);
  void change_turn();

  CostFunction& cost_;
  ConcurrentUpdates lbfgs_;
  GaussNewton gauss_newton_;
  bool on_gauss_newton_ = false;
  std::deque<double> falls_;  ///< of the logarithm, in the last iterations of this turn
  double spent_ = 0;          ///< in iterations of L-BFGS
  double next_turn_ = 0;      ///< of Gauss-Newton: not before so much is spent
  double rival_gain_ = 0;     ///< the rate of L-BFGS at the end of its turn, times what was spent by then
};

}  // namespace ketsweep::detail
