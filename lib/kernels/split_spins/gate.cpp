#include "kernels/split_spins/gate.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/split_spins/spin_rotation.hpp"

namespace ketsweep::detail::splitting {
namespace {

constexpr std::size_t most_times_kept = 16;

/// The matrix with this entry above a diagonal of zeros.
Axis axis_of(Complex entry) { return {entry.real(), -entry.imag(), 0}; }

}  // namespace

Gate::Gate(const FlipGroup& group, const Layout& layout)
    : lanes_(layout.lanes()), flip_(group.flip), support_(group.support) {
  const Bits above_lanes = ~bits_below(layout.lane_bits);
  Bits pattern = 0;
  do {
    std::map<std::size_t, std::array<Complex, bit(most_lane_bits)>> cell;
    for (const LayerTerm& term : group.terms) {
      is_real_ = is_real_ && term.action.phase.imag() == 0;
      for (std::size_t lane = 0; lane < lanes_; ++lane)
        cell[term.part][lane] +=
            term.coefficient * sign_of_parity((pattern | lane) & term.action.sign) * term.action.phase;
    }
    const bool vanishes = std::all_of(cell.begin(), cell.end(), [](const auto& part) {
      return std::all_of(part.second.begin(), part.second.end(), [](Complex entry) { return entry == 0.0; });
    });
    for (const auto& [part, entries] : cell)
      entries_[part].insert(entries_[part].end(), entries.begin(), entries.begin() + (vanishes ? 0 : lanes_));
    if (!vanishes) patterns_.push_back(pattern);
    pattern = next_subset(pattern, support_ & above_lanes & ~std::bit_floor(flip_));
  } while (pattern != 0);
}

std::shared_ptr<const Gate::LayerFactor> Gate::exponential(std::span<const double> weights, double time,
                                                           std::size_t wanted) {
  if (is_controlled() || std::isnan(time)) return std::make_shared<LayerFactor>(compute(weights, time, wanted));
  if (const auto known = by_time_.find(time); known != by_time_.end()) return known->second;
  if (by_time_.size() == most_times_kept) by_time_.clear();
  return by_time_[time] = std::make_shared<LayerFactor>(compute(weights, time, 0));
}

Gate::LayerFactor Gate::compute(std::span<const double> weights, double time, std::size_t wanted) const {
  std::vector<Complex> sum(patterns_.size() * lanes_);
  for (const auto& [part, entries] : entries_)
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += (part == 0 ? time : time * weights[part - 1]) * entries[i];

  LayerFactor result{this, std::vector<GateSweep::Matrix>(patterns_.size()), {}};
  double shrink = 0;
  double ratio = 1;
  for (std::size_t i = 0; i < sum.size(); ++i) {
    if (i == 0 || sum[i] != sum[i - 1]) {
      const double angle = std::abs(sum[i]);
      shrink = -2 * std::pow(std::sin(angle / 2), 2);
      ratio = sinc(angle);
    }
    GateSweep::Matrix& matrix = result.matrices[i / lanes_];
    matrix.shrink.value[i % lanes_] = static_cast<float>(shrink);
    matrix.real.value[i % lanes_] = static_cast<float>(ratio * sum[i].imag());
    matrix.imaginary.value[i % lanes_] = static_cast<float>(-ratio * sum[i].real());
  }

  for (const auto& [part, entries] : entries_) {
    double largest = 0;
    if (part > 0 && part <= wanted)
      for (const Complex entry : entries) largest = std::max({largest, std::abs(entry.real()), std::abs(entry.imag())});
    if (largest == 0) continue;
    // The loops meet a pair twice if it lies within one cell.
    Change& change = result.changes.emplace_back(Change{part, time * largest * (flip_ < lanes_ ? 0.5 : 1), {}});
    change.k.resize(patterns_.size());
    Axis k{};
    for (std::size_t i = 0; i < sum.size(); ++i) {
      if (i == 0 || sum[i] != sum[i - 1] || entries[i] != entries[i - 1])
        k = generator_of_change(axis_of(sum[i]), axis_of(entries[i] / largest));
      for (std::size_t a = 0; a < k.size(); ++a) change.k[i / lanes_][a].value[i % lanes_] = static_cast<float>(k[a]);
    }
  }
  return result;
}

}  // namespace ketsweep::detail::splitting
