#include "controls/step_fields.hpp"

#include <algorithm>
#include <numeric>
#include "core/failure.hpp"
#include "core/memory.hpp"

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
    const double per_tap = std::min(12 * chain.width() / dt_, static_cast<double>(slices_)) + 2;
    const auto taps = static_cast<double>(chain.delays().size());
    const double spanned = chain.width() > 0 ? taps * per_tap : std::min(taps, chain.memory(0) / dt_ + 2);
    const double bytes =
        2 * spanned * static_cast<double>(grid_->steps() * grid_->node_count() * (chain.order() + 1) * sizeof(Complex));
    if (const std::string key = controls[chain.signals.front().real].key + ".filter";
        bytes > 0x1p24 && bytes > available_memory())
      throw TooLarge(
          fmt::format("{}: is too long: its weights on the {} steps take {}", key, grid_->steps(), format_bytes(bytes)),
          key);
    // A named step holds a low pass at the value that it has come to at the step's end.
    const double late = grid_->is_named() && !chain.lowpass_times().empty() ? grid_->length(0) / 2 : 0;
    Table& table = tables_.emplace_back();
    for (std::size_t step = 0; step < grid_->steps(); ++step) {
      for (std::size_t n = 0; n < grid_->node_count(); ++n) {
        const TimeGrid::Node node = grid_->node(step, n);
        if (step < grid_->first_frame_step())
          chain.add_weights(node.time + late, copies_ > 1 ? 1 : node.weight, table.weights);
        if (copies_ > 1 || n + 1 == grid_->node_count()) table.starts.push_back(table.weights.slices.size());
      }
    }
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

template <class Visit>
void StepFields::for_weights(std::size_t chain, std::size_t first_slice, Window steps, const Visit& visit) const {
  const auto& [weights, starts] = tables_[chain];
  const std::size_t order = chains_[chain].order();
  for (std::size_t row = steps.begin * copies_; row < steps.end * copies_; ++row)
    for (std::size_t i = starts[row]; i < starts[row + 1]; ++i)
      for (std::size_t j = 0; j < order && weights.slices[i] >= first_slice; ++j)
        visit(row / copies_ - steps.begin, row % copies_ * controls_, weights.on_states[i * order + j],
              (weights.slices[i] - first_slice) * order + j);
}

Fields StepFields::apply(const Fields& rows, std::size_t first_row, Window steps) const {
  const Window slices = felt_by(first_row, steps);
  Fields fields(steps.end - steps.begin, std::vector<double>(width()));
  for (std::size_t j = 0; j < fields.size(); ++j) {
    const std::size_t k = grid_->slice_of(steps.begin + j) - first_row;
    for (std::size_t first = 0; k < rows.size() && first < width(); first += controls_)
      for (const std::size_t m : direct_) fields[j][first + m] = rows[k][m];
  }
  for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
    for (const FilterChain::Signal signal : chains_[chain].signals) {
      const std::vector<Complex> states = chains_[chain].states_of(signal, rows, first_row, slices);
      for_weights(chain, slices.begin, steps, [&](std::size_t j, std::size_t first, Complex weight, std::size_t place) {
        const Complex share = weight * states[place];
        fields[j][first + signal.real] += share.real();
        if (signal.imaginary) fields[j][first + *signal.imaginary] += share.imag();
      });
    }
  }
  return fields;
}

Fields StepFields::transpose(const Fields& by_steps, std::size_t first_step, Window rows) const {
  Fields sums(rows.end - rows.begin, std::vector<double>(controls_));
  const Window steps{first_step, first_step + by_steps.size()};
  const Window slices = felt_by(rows.begin, steps);
  for (std::size_t j = 0; j < by_steps.size(); ++j) {
    const std::size_t k = grid_->slice_of(first_step + j) - rows.begin;
    for (std::size_t first = 0; k < sums.size() && first < width(); first += controls_)
      for (const std::size_t m : direct_) sums[k][m] += by_steps[j][first + m];
  }
  for (std::size_t chain = 0; chain < chains_.size(); ++chain) {
    const std::size_t order = chains_[chain].order();
    for (const FilterChain::Signal signal : chains_[chain].signals) {
      std::vector<Complex> by_states((slices.end - slices.begin) * order);
      for_weights(chain, slices.begin, steps, [&](std::size_t j, std::size_t first, Complex weight, std::size_t place) {
        by_states[place] += std::conj(weight) * Complex(by_steps[j][first + signal.real],
                                                        signal.imaginary ? by_steps[j][first + *signal.imaginary] : 0);
      });
      chains_[chain].pull_back(signal, std::move(by_states), slices.begin, sums, rows.begin);
    }
  }
  return sums;
}

}  // namespace ketsweep::detail
