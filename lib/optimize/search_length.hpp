#pragma once

#include <vector>

#include "ketsweep/options.hpp"
#include "optimize/coordinates.hpp"
#include "optimize/step_rule.hpp"

namespace ketsweep::detail {

/// The paper's rules: the step is α times the gradient of the value, and a change of α applies from the next slice on.
/// See Schirmer and de Fouquieres, "Dynamic Search-length Adjustment".
class SearchLength final : public StepRule {
 public:
  /// `kind` is fixed, greedy, overshoot or band.
  SearchLength(Step kind, double alpha, double overshoot) : kind_(kind), alpha_(alpha), overshoot_(overshoot) {}

  [[nodiscard]] bool on_merit() const override { return false; }
  std::vector<double> propose(const LocalModel& local) override;
  void learn(const Trial& trial) override;
  void serialize(Archive& archive) override { archive(alpha_); }
  [[nodiscard]] std::vector<std::string> column_names() const override { return {"alpha"}; }
  std::vector<double> finish(const Fields& /*before*/, const Fields& /*after*/, double /*value*/) override {
    return {alpha_};
  }

 private:
  Step kind_;
  double alpha_;
  double overshoot_;
};

/// The overshoot rule on the scale of Merit, with each control in its own units and a search length for each slice.
class ScaledSearch final : public StepRule {
 public:
  ScaledSearch(const Coordinates& coordinates, std::size_t slices, double overshoot)
      : coordinates_(coordinates), overshoot_(overshoot), lengths_(slices) {}

  [[nodiscard]] bool on_merit() const override { return true; }
  std::vector<double> propose(const LocalModel& local) override;
  void learn(const Trial& trial) override;
  void serialize(Archive& archive) override {
    archive.each(lengths_);
    archive(length_);
  }
  [[nodiscard]] std::vector<std::string> column_names() const override { return {"search_length"}; }
  std::vector<double> finish(const Fields& /*before*/, const Fields& /*after*/, double /*value*/) override {
    return {length_};
  }

 private:
  const Coordinates& coordinates_;
  double overshoot_;
  std::vector<double> lengths_;  ///< what each slice learnt on its last visit; 0 before that
  std::size_t slice_ = 0;
  double length_ = 0.5;  ///< near its maximum, log F bends by twice Coordinates::bend
};

}  // namespace ketsweep::detail
