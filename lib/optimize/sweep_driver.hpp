#pragma once

#include <memory>
#include <vector>

#include "ketsweep/options.hpp"
#include "optimize/coordinates.hpp"
#include "optimize/cost_function.hpp"
#include "optimize/merit.hpp"
#include "optimize/optimizer.hpp"
#include "optimize/precision.hpp"
#include "optimize/step_rule.hpp"
#include "optimize/sweep_cursor.hpp"
#include "optimize/sweep_order.hpp"

namespace ketsweep::detail {

/// Sequential updates: each slice, or each spline, changes in turn, and the next one already sees the change. This
/// is the penalty-free method of Schirmer and de Fouquieres, section "Optimization of Objective without Penalty".
class SweepDriver final : public Optimizer {
 public:
  struct Parts {
    Sweep sweep;
    std::uint64_t seed;
    bool safeguard;  ///< steps are capped, and one that lowers the value is shortened or dropped
    std::unique_ptr<Coordinates> coordinates;
    std::unique_ptr<StepRule> rule;
    bool linearized = false;  ///< as CostFunction::sweep_cursor takes it
  };

  SweepDriver(CostFunction& cost, Parts parts);

  Outcome iterate(Fields& parameters, double value) override;
  void serialize(Archive& archive) override {
    archive(sweeps_, *parts_.rule);
    if (!cost_.is_convex()) archive(trust_);
  }
  [[nodiscard]] std::vector<std::string> column_names() const override;
  std::vector<double> first_columns(const Fields& fields, double value) override {
    return columns(fields, fields, value);
  }
  [[nodiscard]] bool monotone() const override { return parts_.safeguard; }

 private:
  /// What a sweep saw.
  struct Tally {
    bool moved = false;
    double largest_gradient = 0;
    double steepest = 0;  ///< as standstill() takes it
    double truncation_error = 0;
    int shortened = 0;
    double gain = 0;  ///< of the steps that were kept, as the cursor sees it
  };

  /// Returns the value that it ends with.
  double sweep(const SweepOrder& order, Fields& parameters);
  /// The same for a value that is not convex, and so may fall while its tangent rises. The steps are then shortened
  /// until it does not, as in a trust region.
  double guarded_sweep(const SweepOrder& order, Fields& parameters, double value);
  void pass(Direction direction, const std::vector<bool>& updates, Fields& parameters);
  void update(Direction direction, std::size_t row, Fields& parameters);
  /// The rule's change of the row. Puts gradient_ on the rule's scale.
  std::vector<double> propose(Direction direction, Slice row);
  /// Tries the change, and shorter ones, until one is to be kept. Leaves it in trial_ and as the last attempt.
  bool search(Slice row, const std::vector<double>& change, const Fields& parameters);
  /// Of the row that is being updated.
  [[nodiscard]] const FieldBounds& bounds(std::size_t row) const {
    return narrowed_ ? *narrowed_ : parametrization_.bounds(row);
  }
  /// d(what the rule works on)/d(value)
  [[nodiscard]] double slope() const;
  std::vector<double> columns(const Fields& before, const Fields& after, double value);

  CostFunction& cost_;
  const ControlSet& controls_;
  const Parametrization& parametrization_;
  std::unique_ptr<SweepCursor> cursor_;
  Parts parts_;
  Merit merit_;
  Precision precision_;
  std::uint64_t sweeps_ = 0;
  double trust_ = 1;  ///< scales every step
  Tally tally_;
  std::optional<FieldBounds> narrowed_;  ///< by the rows that it is tied to
  std::vector<double> gradient_;
  std::vector<double> hessian_;  ///< empty where the rule wants none
  std::vector<double> trial_;
};

}  // namespace ketsweep::detail
