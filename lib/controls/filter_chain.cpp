#include "controls/filter_chain.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_delays = 1'000'000;

/// Of square matrices, row by row.
std::vector<double> product_of(const std::vector<double>& left, const std::vector<double>& right, std::size_t size) {
  std::vector<double> product(size * size);
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t k = 0; k < size; ++k)
      for (std::size_t j = 0; j < size; ++j) product[i * size + j] += left[i * size + k] * right[k * size + j];
  return product;
}

/// The control that the chain names as its Q, or nothing.
std::string quadrature_of(const Filter& filter) {
  std::string name;
  for (const Filter::Stage& stage : filter.stages()) {
    const auto* response = std::get_if<Response>(&stage);
    if (response == nullptr || response->quadrature.empty()) continue;
    if (!name.empty() && name != response->quadrature) refuse("its stages name two controls as the `quadrature`");
    name = response->quadrature;
  }
  return name;
}

}  // namespace

FilterChain::FilterChain(const Filter& filter, const Time& time)
    : dt_(time.duration / time.slices), slices_(static_cast<std::size_t>(time.slices)) {
  // Delays that differ only by rounding are one. The key counts them in a small unit.
  const double unit = 1e-11 * dt_;
  std::map<double, std::pair<double, Complex>> taps{{0, {0, 1}}};
  for (const Filter::Stage& stage : filter.stages()) {
    if (const auto* lowpass = std::get_if<Lowpass>(&stage)) {
      times_.push_back(lowpass->time);
      continue;
    }
    const auto& response = std::get<Response>(stage);
    if (time.shortest && !response.every && response.taps.size() > 1)
      refuse(
          "with time.shortest a response needs `every`, the time between its taps, or the line would shrink with the "
          "pulse");
    if (taps.size() * response.taps.size() > most_delays)
      refuse("its responses have {} pairs of taps, and the limit is {}", taps.size() * response.taps.size(),
             most_delays);
    const double every = response.every.value_or(dt_ / std::max(time.substeps, 1));
    for (const auto& [key, tap] : std::exchange(taps, {})) {
      for (std::size_t i = 0; i < response.taps.size(); ++i) {
        const double delay = tap.first + static_cast<double>(i) * every;
        auto& sum = taps.try_emplace(std::round(delay / unit), delay, 0).first->second;
        sum.second += tap.second * Complex(response.taps[i], response.imaginary.empty() ? 0 : response.imaginary[i]);
      }
    }
  }
  for (const auto& [key, tap] : taps) {
    delays_.push_back(tap.first);
    gains_.push_back(tap.second);
  }
  across_slice_ = evolution(dt_);
}

double FilterChain::gain() const {
  return std::accumulate(gains_.begin(), gains_.end(), 0.0,
                         [](double sum, Complex tap) { return sum + std::abs(tap); });
}

double FilterChain::memory(double multiple) const {
  return delays_.back() + multiple * std::accumulate(times_.begin(), times_.end(), 0.0);
}

// Each low pass follows the number before it. The exponential of that system is a short series, squared until it spans
// the time, which also holds where two of the times are equal.
std::vector<double> FilterChain::evolution(double time) const {
  constexpr int terms = 14;
  if (times_.empty()) return {1};
  if (times_.size() == 1) return {1, 0, -std::expm1(-time / times_[0]), std::exp(-time / times_[0])};
  const std::size_t size = order();
  const int squarings = std::max(std::ilogb(std::max(time / std::ranges::min(times_), 1e-3)) + 4, 0);
  std::vector<double> rates(size * size);
  for (std::size_t j = 1; j < size; ++j)
    rates[j * size + j] = -(rates[j * size + j - 1] = std::ldexp(time, -squarings) / times_[j - 1]);
  // This is the exponential less one, which keeps the digits of a slow stage beside a fast one.
  std::vector<double> change(size * size);
  for (int term = terms; term > 0; --term) {
    for (std::size_t j = 0; j < size; ++j) change[j * size + j] += 1;
    change = product_of(rates, change, size);
    for (double& entry : change) entry /= term;
  }
  for (int i = 0; i < squarings; ++i)
    std::ranges::transform(change, product_of(change, change, size), change.begin(),
                           [](double once, double square) { return 2 * once + square; });
  for (std::size_t j = 0; j < size; ++j) change[j * size + j] += 1;
  return change;
}

void FilterChain::add_weights(double time, double factor, Weights& weights) const {
  const std::size_t first = weights.slices.size();
  for (std::size_t i = 0; i < delays_.size() && delays_[i] <= time; ++i) {
    const double since = time - delays_[i];
    const auto slice = static_cast<std::size_t>(std::min(since / dt_, static_cast<double>(slices_)));
    if (weights.slices.size() == first || weights.slices.back() != slice) {
      weights.slices.push_back(slice);
      weights.on_states.resize(weights.slices.size() * order());
    }
    const std::span<Complex> own = std::span(weights.on_states).last(order());
    if (times_.empty()) {
      own[0] += factor * gains_[i];
      continue;
    }
    const std::vector<double> moved = evolution(std::max(since - static_cast<double>(slice) * dt_, 0.0));
    for (std::size_t j = 0; j < order(); ++j) own[j] += factor * gains_[i] * moved[times_.size() * order() + j];
  }
}

void FilterChain::run(std::span<Complex> states) const {
  const std::size_t size = order();
  for (std::size_t next = size; next < states.size(); next += size)
    for (std::size_t i = 1; i < size; ++i)
      for (std::size_t j = 0; j <= i; ++j) states[next + i] += across_slice_[i * size + j] * states[next - size + j];
}

void FilterChain::run_back(std::span<Complex> by_states) const {
  const std::size_t size = order();
  for (std::size_t next = by_states.size() - size; next > 0; next -= size)
    for (std::size_t i = 1; i < size; ++i)
      for (std::size_t j = 0; j <= i; ++j)
        by_states[next - size + j] += across_slice_[i * size + j] * by_states[next + i];
}

std::vector<Complex> FilterChain::states_of(Signal signal, const Fields& rows, std::size_t count) const {
  std::vector<Complex> states(count * order());
  for (std::size_t k = 0; k < std::min(count, rows.size()); ++k)
    states[k * order()] = {rows[k][signal.real], signal.imaginary ? rows[k][*signal.imaginary] : 0};
  run(states);
  return states;
}

std::vector<FilterChain> chains_of(const ControlSet& controls) {
  std::vector<FilterChain> chains;
  std::vector<bool> is_taken(controls.size());
  for (std::size_t m = 0; m < controls.size(); ++m) {
    const ControlField& control = controls[m];
    if (control.filter.stages().empty()) continue;
    under_key(control.key + ".filter", [&] {
      if (m == 0 || controls[m - 1].key != control.key) chains.emplace_back(control.filter, controls.time());
      FilterChain::Signal& signal = chains.back().signals.emplace_back(FilterChain::Signal{m});
      const std::string partner = quadrature_of(control.filter);
      if (partner.empty()) return;
      // Separate controls pair up by their sites, which end their names.
      const std::string sites = control.name.substr(control.key.size() - std::string_view("control.").size());
      const std::vector<std::size_t> found = controls.named(partner + sites);
      if (found.size() != 1) refuse("\"{}\" is separate, so it cannot be the quadrature of one control", partner);
      if (!controls[found[0]].filter.stages().empty() || is_taken[found[0]])
        refuse("\"{}\" goes through this chain as its quadrature, so it can have no other filter", partner);
      signal.imaginary = found[0];
      is_taken[found[0]] = true;
    });
  }
  return chains;
}

Waveform::Waveform(std::vector<FilterChain> chains, Fields pulse, double duration)
    : chains_(std::move(chains)), pulse_(std::move(pulse)), duration_(duration) {
  for (const FilterChain& chain : chains_)
    for (const FilterChain::Signal signal : chain.signals)
      states_.push_back(chain.states_of(signal, pulse_, pulse_.size() + 1));
}

std::vector<double> Waveform::at(double time) const {
  const auto slices = static_cast<double>(pulse_.size());
  std::vector<double> fields(pulse_.front().size());
  if (time <= duration_)
    fields = pulse_[static_cast<std::size_t>(std::clamp(time / duration_ * slices, 0.0, slices - 1))];
  auto states = states_.begin();
  for (const FilterChain& chain : chains_) {
    FilterChain::Weights weights;
    chain.add_weights(time, 1, weights);
    for (const FilterChain::Signal signal : chain.signals) {
      Complex output;
      for (std::size_t i = 0; i < weights.on_states.size(); ++i)
        output +=
            weights.on_states[i] * (*states)[weights.slices[i / chain.order()] * chain.order() + i % chain.order()];
      fields[signal.real] = output.real();
      if (signal.imaginary) fields[*signal.imaginary] = output.imag();
      ++states;
    }
  }
  return fields;
}

}  // namespace ketsweep::detail
