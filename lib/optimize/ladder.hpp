#pragma once

#include <memory>
#include <optional>

#include "optimize/optimizer.hpp"

namespace ketsweep::detail {

/// Runs an optimiser on the drafts of a cost function, from the coarsest upwards, and in the end on the exact model.
///
/// Now and then the pulse is measured on the next rung too. The ladder climbs when the two disagree by a good part of
/// what remains to be gained, or when the gains that its own rung claims do not show there: an optimiser will exploit a
/// coarse model, given the time. The optimiser keeps its memory throughout. A draft never ends a run: where it meets
/// the target or stands still, a finer rung takes over.
class Ladder final : public Optimizer {
 public:
  /// The name of the history's last column: the rung of that row, counted from 1, or 0 if it is exact.
  static constexpr const char* column = "draft";

  Ladder(CostFunction& cost, std::unique_ptr<Optimizer> optimizer, double target_error)
      : cost_(cost), optimizer_(std::move(optimizer)), merit_(cost.merit()), target_error_(target_error) {}

  Outcome begin(CostFunction& cost, const Fields& parameters) override;
  Outcome iterate(Fields& parameters, double value) override;
  void serialize(Archive& archive) override;

  [[nodiscard]] std::vector<std::string> column_names() const override;
  std::vector<double> first_columns(const Fields& fields, double value) override {
    return optimizer_->first_columns(fields, value);
  }
  [[nodiscard]] bool monotone() const override { return optimizer_->monotone(); }

 private:
  /// A pulse that was measured on the present rung and on the next.
  struct Comparison {
    Fields parameters{};
    double value = 0;
    double finer_value = 0;

    /// That the exact model is expected to give.
    [[nodiscard]] double least_value() const;
    void serialize(Archive& archive) { archive(parameters, value, finer_value); }
  };

  [[nodiscard]] bool is_exact() const { return rung_ >= cost_.drafts(); }
  /// Whether the value is a fidelity that rounding would hide from a draft.
  [[nodiscard]] bool is_faint(double value, double limit) const;
  [[nodiscard]] bool meets_target(double value) const { return merit_.error(value) <= target_error_; }
  [[nodiscard]] bool comparison_is_due(double value) const;
  /// As a share of what remains on the finer rung.
  [[nodiscard]] double gap_of(const Comparison& now) const;
  [[nodiscard]] bool still_serves(const Comparison& now) const;

  /// These return the value of the parameters on the rung that they end on.
  double move_to(std::size_t rung, const Fields& parameters);
  double compare(Fields& parameters, double value);
  double confirm(const Fields& parameters);
  [[nodiscard]] Outcome marked(Outcome outcome) const;

  CostFunction& cost_;
  std::unique_ptr<Optimizer> optimizer_;
  Merit merit_;
  double target_error_;

  std::size_t rung_ = 0;
  std::optional<std::size_t> waiting_rung_;  ///< to go back to, once a faint fidelity has grown
  std::optional<Comparison> last_;           ///< on the present rung
  double remaining_then_ = 0;                ///< at that comparison, or when the ladder came to this rung
  int iterations_since_ = 0;
};

}  // namespace ketsweep::detail
