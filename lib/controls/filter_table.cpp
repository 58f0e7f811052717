#include "controls/filter_table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include "controls/correlation.hpp"
#include "core/failure.hpp"
#include "core/memory.hpp"

namespace ketsweep::detail {
namespace {

/// The samples whose times lie at one share of their slices.
struct SamplesInPhase {
  double share;
  double count = 0;
  double last_slice = 0;
  std::optional<std::size_t> shared{};  ///< its place among the table's phases
};

/// Also gives the number of each sample's group. Shares that differ only by the rounding of the time are one.
std::vector<SamplesInPhase> group_by_phase(std::span<const FilterTable::Sample> samples, double dt,
                                           std::vector<std::size_t>& group_of) {
  std::vector<SamplesInPhase> groups;
  std::map<double, std::size_t> by_share;
  for (const FilterTable::Sample& sample : samples) {
    const double position = sample.time / dt;
    const double slice = std::floor(position);
    const double rounding = 8 * std::numeric_limits<double>::epsilon() * (position + 1);
    auto found = by_share.lower_bound(position - slice - rounding);
    if (found == by_share.end() || found->first > position - slice + rounding) {
      found = by_share.emplace_hint(found, position - slice, groups.size());
      groups.push_back({position - slice});
    }
    SamplesInPhase& group = groups[group_of.emplace_back(found->second)];
    ++group.count;
    group.last_slice = std::max(group.last_slice, slice);
  }
  return groups;
}

std::ptrdiff_t signed_distance(std::size_t from, std::size_t to) { return static_cast<std::ptrdiff_t>(to - from); }

}  // namespace

FilterTable::FilterTable(const FilterChain& chain, std::span<const Sample> samples, std::size_t sums,
                         const std::string& key)
    : order_(chain.order()), end_of_slices_(chain.slices() + 1) {
  std::vector<std::size_t> group_of;
  std::vector<SamplesInPhase> groups;
  if (chain.is_long()) groups = group_by_phase(samples, chain.dt(), group_of);
  auto weights = static_cast<double>(samples.size()) * chain.listed_slices();
  std::size_t shared = 0;
  for (SamplesInPhase& group : groups) {
    if (!chain.kernel_pays(group.count, group.last_slice)) continue;
    group.shared = shared++;
    weights += chain.kernel_slices() - group.count * (chain.listed_slices() - 1);
  }
  if (const double bytes = 2 * weights * static_cast<double>((order_ + 1) * sizeof(Complex));
      bytes > 0x1p24 && bytes > available_memory())
    throw TooLarge(
        fmt::format("{}: is too long: its weights at {} times take {}", key, samples.size(), format_bytes(bytes)), key);

  for (const SamplesInPhase& group : groups) {
    if (!group.shared) continue;
    Phase& phase = phases_.emplace_back(Phase{chain.kernel(group.share), {}});
    for (const std::vector<Complex>& own : phase.kernel.on_states)
      for (Complex& weight : phase.mirrored.emplace_back(own.rbegin(), own.rend())) weight = std::conj(weight);
    const std::ptrdiff_t ahead = phase.kernel.first + std::ssize(phase.mirrored.front());
    end_of_slices_ = std::max(end_of_slices_, static_cast<std::size_t>(group.last_slice) +
                                                  static_cast<std::size_t>(std::max<std::ptrdiff_t>(ahead, 0)));
  }
  for (std::size_t sum = 0, i = 0; sum < sums; ++sum) {
    for (; i < samples.size() && samples[i].sum == sum; ++i) {
      const Sample& sample = samples[i];
      if (groups.empty() || !groups[group_of[i]].shared) {
        chain.add_weights(sample.time, sample.factor, listed_);
        continue;
      }
      Phase& phase = phases_[*groups[group_of[i]].shared];
      const auto slice = static_cast<std::size_t>(sample.time / chain.dt());
      phase.uses.push_back({sum, slice, sample.factor});
      if (const Complex held = phase.kernel.before_pulse(slice); held != 0.0) {
        listed_.slices.push_back(0);
        listed_.on_states.resize(listed_.slices.size() * order_);
        listed_.on_states.back() = sample.factor * held;
      }
    }
    starts_.push_back(listed_.slices.size());
  }
}

std::span<const FilterTable::Use> FilterTable::Phase::uses_in(Window sums) const {
  return {std::ranges::lower_bound(uses, sums.begin, {}, &Use::sum),
          std::ranges::lower_bound(uses, sums.end, {}, &Use::sum)};
}

template <class Visit>
void FilterTable::for_listed(Window sums, Window slices, const Visit& visit) const {
  for (std::size_t sum = sums.begin; sum < sums.end; ++sum)
    for (std::size_t i = starts_[sum]; i < starts_[sum + 1]; ++i)
      if (const std::size_t slice = listed_.slices[i]; slice >= slices.begin && slice < slices.end)
        for (std::size_t j = 0; j < order_; ++j)
          visit(sum - sums.begin, listed_.on_states[i * order_ + j], (slice - slices.begin) * order_ + j);
}

std::vector<Complex> FilterTable::apply(std::span<const Complex> states, std::size_t first_slice, Window sums) const {
  const std::size_t slices = states.size() / order_;
  std::vector<Complex> found(sums.end - sums.begin);
  for_listed(sums, {first_slice, first_slice + slices},
             [&](std::size_t sum, Complex weight, std::size_t place) { found[sum] += weight * states[place]; });
  if (phases_.empty()) return found;
  const FilterChain::Numbers signals = FilterChain::by_numbers(states, order_);
  std::vector<Complex> outputs;
  for (const Phase& phase : phases_) {
    const std::span<const Use> uses = phase.uses_in(sums);
    if (uses.empty()) continue;
    const auto [first, last] = std::ranges::minmax(uses, {}, &Use::slice);
    outputs.assign(last.slice + 1 - first.slice, 0);
    for (std::size_t j = 0; j < order_; ++j)
      add_correlation(phase.kernel.on_states[j], signals[j],
                      signed_distance(first_slice, first.slice) + phase.kernel.first, outputs);
    for (const Use& use : uses) found[use.sum - sums.begin] += use.factor * outputs[use.slice - first.slice];
  }
  return found;
}

std::vector<Complex> FilterTable::transpose(std::span<const Complex> by_sums, std::size_t first_sum,
                                            Window slices) const {
  const Window sums{first_sum, first_sum + by_sums.size()};
  std::vector<Complex> by_states((slices.end - slices.begin) * order_);
  for_listed(sums, slices, [&](std::size_t sum, Complex weight, std::size_t place) {
    by_states[place] += std::conj(weight) * by_sums[sum];
  });
  if (phases_.empty()) return by_states;
  FilterChain::Numbers by_signals(order_, std::vector<Complex>(slices.end - slices.begin));
  std::vector<Complex> by_outputs;
  for (const Phase& phase : phases_) {
    const std::span<const Use> uses = phase.uses_in(sums);
    if (uses.empty()) continue;
    const auto [first, last] = std::ranges::minmax(uses, {}, &Use::slice);
    by_outputs.assign(last.slice + 1 - first.slice, 0);
    for (const Use& use : uses) by_outputs[use.slice - first.slice] += use.factor * by_sums[use.sum - first_sum];
    const std::ptrdiff_t last_offset = phase.kernel.first + std::ssize(phase.mirrored.front()) - 1;
    for (std::size_t j = 0; j < order_; ++j)
      add_correlation(phase.mirrored[j], by_outputs, signed_distance(first.slice, slices.begin) - last_offset,
                      by_signals[j]);
  }
  for (std::size_t i = 0; i < by_states.size(); ++i) by_states[i] += by_signals[i % order_][i / order_];
  return by_states;
}

}  // namespace ketsweep::detail
