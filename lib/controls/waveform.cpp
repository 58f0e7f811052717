#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include "controls/correlation.hpp"
#include "controls/filter_chain.hpp"

namespace ketsweep::detail {

/// One chain under one pulse. Callers mostly ask for the same places in slice after slice, so a long chain keeps the
/// kernel of each place, and in the end its outputs in all slices.
class Waveform::Line {
 public:
  Line(FilterChain chain, const Fields& pulse) : chain_(std::move(chain)), slices_(chain_.slices() + 1) {
    const double memory = std::ceil(chain_.memory(0) / chain_.dt());
    has_kernels_ = chain_.is_long() && std::max(memory, chain_.kernel_slices()) <
                                           4 * std::max(static_cast<double>(slices_), chain_.listed_slices());
    if (has_kernels_) slices_ += static_cast<std::size_t>(memory);
    for (const FilterChain::Signal signal : chain_.signals)
      states_.push_back(FilterChain::by_numbers(chain_.states_of(signal, pulse, 0, {0, slices_}), chain_.order()));
  }

  /// Sets the fields that it carries.
  void put(double time, std::vector<double>& fields) {
    const double position = time / chain_.dt();
    const double ahead = std::max(chain_.kernel_slices() - chain_.memory(0) / chain_.dt(), 0.0);
    const bool has_states = position >= 0 && position + ahead < static_cast<double>(slices_);
    const std::vector<Complex> outputs = has_kernels_ && has_states ? by_kernel(position) : by_weights(time);
    for (std::size_t s = 0; s < outputs.size(); ++s) {
      fields[chain_.signals[s].real] = outputs[s].real();
      if (const auto imaginary = chain_.signals[s].imaginary) fields[*imaginary] = outputs[s].imag();
    }
  }

 private:
  struct Place {
    FilterChain::Kernel kernel;
    double products = 0;                          ///< that single times have taken
    std::vector<std::vector<Complex>> outputs{};  ///< of each signal, in all slices
  };

  [[nodiscard]] std::vector<Complex> by_weights(double time) const {
    FilterChain::Weights weights;
    chain_.add_weights(time, 1, weights);
    std::vector<Complex> outputs(states_.size());
    const std::size_t order = chain_.order();
    for (std::size_t s = 0; s < states_.size(); ++s)
      for (std::size_t i = 0; i < weights.on_states.size(); ++i)
        outputs[s] += weights.on_states[i] * states_[s][i % order][weights.slices[i / order]];
    return outputs;
  }

  std::vector<Complex> by_kernel(double position) {
    // Shares are rounded to this, so that times which differ by whole slices find the same kernel.
    constexpr double unit = 0x1p-38;
    // All slices together take about as long as so many products for each.
    constexpr double products_per_slice = 100;
    constexpr double most_kept = 1 << 22;
    const auto slice = static_cast<std::size_t>(position);
    const double share = std::round((position - std::floor(position)) / unit) * unit;
    const std::scoped_lock lock(mutex_);
    if (!places_.contains(share)) {
      if (kept_ > most_kept) {
        places_.clear();
        kept_ = 0;
      }
      places_.emplace(share, Place{chain_.kernel(share)});
      kept_ += chain_.kernel_slices();
    }
    Place& place = places_.at(share);
    place.products += chain_.kernel_slices();
    if (place.outputs.empty() && place.products > products_per_slice * static_cast<double>(slices_)) {
      for (std::size_t s = 0; s < states_.size(); ++s)
        add_outputs(place.kernel, s, 0, place.outputs.emplace_back(slices_));
      kept_ += static_cast<double>(states_.size() * slices_);
    }
    std::vector<Complex> outputs(states_.size());
    for (std::size_t s = 0; s < states_.size(); ++s) {
      if (place.outputs.empty()) {
        add_outputs(place.kernel, s, slice, {&outputs[s], 1});
      } else {
        outputs[s] = place.outputs[s][slice];
      }
    }
    return outputs;
  }

  /// Of one signal, from that slice on.
  void add_outputs(const FilterChain::Kernel& kernel, std::size_t signal, std::size_t first,
                   std::span<Complex> outputs) const {
    const FilterChain::Numbers& states = states_[signal];
    for (std::size_t j = 0; j < states.size(); ++j)
      add_correlation(kernel.on_states[j], states[j], static_cast<std::ptrdiff_t>(first) + kernel.first, outputs);
    for (std::size_t i = 0; i < outputs.size(); ++i) outputs[i] += kernel.before_pulse(first + i) * states.back()[0];
  }

  FilterChain chain_;
  std::size_t slices_;  ///< that have states
  bool has_kernels_;
  std::vector<FilterChain::Numbers> states_;  ///< of each signal
  std::mutex mutex_;
  std::map<double, Place> places_;  ///< by their share of a slice
  double kept_ = 0;                 ///< about the numbers in them
};

Waveform::Waveform(std::vector<FilterChain> chains, Fields pulse, const Time& time)
    : pulse_(std::move(pulse)), duration_(time.duration) {
  for (FilterChain& chain : chains) lines_.push_back(std::make_shared<Line>(std::move(chain), pulse_));
}

std::vector<double> Waveform::at(double time) const {
  const auto slices = static_cast<double>(pulse_.size());
  std::vector<double> fields(pulse_.front().size());
  if (time <= duration_)
    fields = pulse_[static_cast<std::size_t>(std::clamp(time / duration_ * slices, 0.0, slices - 1))];
  for (const std::shared_ptr<Line>& line : lines_) line->put(time, fields);
  return fields;
}

}  // namespace ketsweep::detail
