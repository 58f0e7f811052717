#pragma once

#include <memory>
#include "controls/filter_chain.hpp"
#include "controls/time_grid.hpp"

namespace ketsweep::detail {

class FilterTable;

/// The linear map from the pulse, which is bounded and exported, to the fields that the system sees on each step.
class StepFields {
 public:
  /// With `keeps_nodes` a step has the fields on each of its nodes, one after another, as formulas need them.
  /// Otherwise it has their weighted sum.
  StepFields(const ControlSet& controls, std::vector<FilterChain> chains, std::shared_ptr<const TimeGrid> grid,
             bool keeps_nodes);

  [[nodiscard]] bool is_identity() const { return chains_.empty() && grid_->steps() == slices_; }
  [[nodiscard]] const std::vector<FilterChain>& chains() const { return chains_; }
  /// The numbers on a step.
  [[nodiscard]] std::size_t width() const { return copies_ * controls_; }

  [[nodiscard]] Fields apply(Fields pulse) const {
    return is_identity() ? std::move(pulse) : apply(pulse, 0, {0, grid_->steps()});
  }
  /// The chain rule: from derivatives by the fields on the steps to those by the pulse.
  [[nodiscard]] Fields transpose(Fields by_steps) const {
    return is_identity() ? std::move(by_steps) : transpose(by_steps, 0, {0, rows_});
  }

  // These take a time that depends only on their windows.

  /// The steps that can change when these rows do.
  [[nodiscard]] Window reach(Window changed) const;
  /// The fields on these steps, for a pulse that has `rows` from that one on, and is zero elsewhere.
  [[nodiscard]] Fields apply(const Fields& rows, std::size_t first_row, Window steps) const;
  /// The derivatives by these rows, from those by the steps from that one on.
  [[nodiscard]] Fields transpose(const Fields& by_steps, std::size_t first_step, Window rows) const;

 private:
  /// The first slice that a row acts on.
  [[nodiscard]] std::size_t first_slice_of(std::size_t row) const { return row - std::min(row, rows_ - slices_); }
  /// The slices on which a chain's states pass from these rows to these steps.
  [[nodiscard]] Window slices_between(std::size_t chain, Window rows, Window steps) const;

  std::size_t controls_;
  std::size_t slices_;
  std::size_t rows_;
  std::size_t slices_ahead_ = 0;
  double dt_;
  std::size_t copies_;
  std::vector<FilterChain> chains_;
  std::shared_ptr<const TimeGrid> grid_;
  std::vector<std::shared_ptr<const FilterTable>> tables_;  ///< of each chain; the sums are the copies of the steps
  std::vector<std::size_t> direct_;                         ///< the controls that go through no chain
};

}  // namespace ketsweep::detail
