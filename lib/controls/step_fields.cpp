#include "controls/step_fields.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include "controls/filter_table.hpp"

namespace ketsweep::detail {

StepFields::StepFields(const ControlSet& controls, std::vector<FilterChain> chains,
                       std::shared_ptr<const TimeGrid> grid, bool keeps_nodes)
    : controls_(controls.size()),
      slices_(controls.slices()),
      rows_(controls.rows()),
      dt_(controls.dt()),
      copies_(keeps_nodes ? grid->node_count() : 1),
      chains_(std::move(chains)),
      grid_(std::move(grid)),
      direct_(controls_) {
  std::iota(direct_.begin(), direct_.end(), 0);
  for (const FilterChain& chain : chains_) {
    for (const FilterChain::Signal signal : chain.signals)
      direct_[signal.real] = direct_[signal.imaginary.value_or(signal.real)] = controls_;
    slices_ahead_ = std::max(slices_ahead_, chain.slices_ahead());
    // A named step holds a low pass at the value that it has come to at the step's end.
    const double late = grid_->is_named() && !chain.lowpass_times().empty() ? grid_->length(0) / 2 : 0;
    std::vector<FilterTable::Sample> samples;
    samples.reserve(grid_->first_frame_step() * grid_->node_count());
    for (std::size_t step = 0; step < grid_->first_frame_step(); ++step) {
      for (std::size_t n = 0; n < grid_->node_count(); ++n) {
        const TimeGrid::Node node = grid_->node(step, n);
        samples.push_back({step * copies_ + n % copies_, node.time + late, copies_ > 1 ? 1 : node.weight});
      }
    }
    tables_.push_back(std::make_shared<const FilterTable>(chain, samples, grid_->steps() * copies_,
                                                          controls[chain.signals.front().real].key + ".filter"));
  }
  std::erase(direct_, controls_);
}

// A low pass reaches as far as its memory stays above rounding, which is e^−37.
Window StepFields::reach(Window changed) const {
  double memory = 0;
  for (const FilterChain& chain : chains_)
    memory = std::max(memory, chain.holds_last() && changed.end >= slices_ ? HUGE_VAL : chain.memory(37));
  const std::size_t first = first_slice_of(changed.begin);
  const std::size_t last = std::min(changed.end, slices_);
  const std::size_t end =
      memory > 0 ? grid_->steps_before(static_cast<double>(last) * dt_ + memory) : grid_->edge_of(last);
  return {grid_->edge_of(first - std::min(first, slices_ahead_)), end};
}

Window StepFields::slices_between(std::size_t chain, Window rows, Window steps) const {
  const std::size_t first = first_slice_of(rows.begin);
  std::size_t end = grid_->slices_before(steps.end) + slices_ahead_ + 1;
  if (end > slices_) end = tables_[chain]->end_of_slices();
  // Only a low pass or a hold keeps a row in the states of later slices.
  if (chains_[chain].lowpass_times().empty() && !(chains_[chain].holds_last() && rows.end >= slices_))
    end = std::min(end, rows.end);
  return {first, std::max(first, end)};
}

Fields StepFields::apply(const Fields& rows, std::size_t first_row, Window steps) const {
  Fields fields(steps.end - steps.begin, std::vector<double>(width()));
  for (std::size_t j = 0; j < fields.size(); ++j) {
    const std::size_t k = grid_->slice_of(steps.begin + j) - first_row;
    for (std::size_t first = 0; k < rows.size() && first < width(); first += controls_)
      for (const std::size_t m : direct_) fields[j][first + m] = rows[k][m];
  }
  for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
    const Window slices = slices_between(chain, {first_row, first_row + rows.size()}, steps);
    for (const FilterChain::Signal signal : chains_[chain].signals) {
      const std::vector<Complex> outputs =
          tables_[chain]->apply(chains_[chain].states_of(signal, rows, first_row, slices), slices.begin,
                                {steps.begin * copies_, steps.end * copies_});
      for (std::size_t j = 0, i = 0; j < fields.size(); ++j) {
        for (std::size_t first = 0; first < width(); first += controls_, ++i) {
          fields[j][first + signal.real] = outputs[i].real();
          if (signal.imaginary) fields[j][first + *signal.imaginary] = outputs[i].imag();
        }
      }
    }
  }
  return fields;
}

Fields StepFields::transpose(const Fields& by_steps, std::size_t first_step, Window rows) const {
  Fields sums(rows.end - rows.begin, std::vector<double>(controls_));
  const Window steps{first_step, first_step + by_steps.size()};
  for (std::size_t j = 0; j < by_steps.size(); ++j) {
    const std::size_t k = grid_->slice_of(first_step + j) - rows.begin;
    for (std::size_t first = 0; k < sums.size() && first < width(); first += controls_)
      for (const std::size_t m : direct_) sums[k][m] += by_steps[j][first + m];
  }
  for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
    const Window slices = slices_between(chain, rows, steps);
    std::vector<Complex> by_outputs(by_steps.size() * copies_);
    for (const FilterChain::Signal signal : chains_[chain].signals) {
      auto by_output = by_outputs.begin();
      for (const std::vector<double>& own : by_steps)
        for (std::size_t first = 0; first < width(); first += controls_)
          *by_output++ = {own[first + signal.real], signal.imaginary ? own[first + *signal.imaginary] : 0};
      chains_[chain].pull_back(signal, tables_[chain]->transpose(by_outputs, first_step * copies_, slices),
                               slices.begin, sums, rows.begin);
    }
  }
  return sums;
}

}  // namespace ketsweep::detail
