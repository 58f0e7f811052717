#include "planning/energy_ranking.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <queue>

#include "kernels/sparse/couplings.hpp"

namespace ketsweep::detail {
namespace {

using Bits = EnergyRanking::Bits;

std::size_t lowest_bit(Bits bits) { return static_cast<std::size_t>(std::countr_zero(bits)); }

void add_energies(EnergyRanking::Energies& sum, float factor, const EnergyRanking::Energies& other) {
  for (std::size_t j = 0; j < sum.size(); ++j) sum[j] += factor * other[j];
}

}  // namespace

EnergyRanking::EnergyRanking(const Model& model, const Fields& pulse, std::span<const Bits> seeds)
    : spins_(static_cast<std::size_t>(model.space.spins())), origin_(seeds.front()), costs_(spins_ * spins_) {
  const Fields seen = model.seen(pulse);
  std::array<const std::vector<double>*, times> rows{};
  for (std::size_t j = 0; j < times; ++j) {
    const double time = model.time.duration * static_cast<double>(j) / (times - 1);
    rows[j] = &seen[std::min(model.grid->steps_before(time), model.grid->edge_of(model.slices()) - 1)];
  }
  for (std::size_t part = 0; part <= model.driven(); ++part) {
    Energies weights{};
    for (std::size_t j = 0; j < times; ++j) weights[j] = part == 0 ? 1 : static_cast<float>((*rows[j])[part - 1]);
    double mean = part == 0 ? 1 : 0;
    for (std::size_t k = 0; part > 0 && k < seen.size(); ++k)
      mean += std::abs(seen[k][part - 1]) * model.grid->length(k) / model.time.duration;
    for (const auto& [word, coefficient] : model.operators[part].words) {
      const BitAction action = action_of(word, model.space.spins());
      coupling_ += mean * std::abs(coefficient) * std::popcount(action.flip) / static_cast<double>(spins_);
      if (action.flip != 0) continue;
      Energies own{};
      add_energies(own, static_cast<float>((coefficient * action.phase).real()), weights);
      add_word(action, own);
    }
  }
  // An attraction blockades as a repulsion does.
  float pairs = 0;
  for (std::size_t i = 0; i < spins_; ++i)
    for (std::size_t k = 0; k < i; ++k) pairs += cost(i, k)[times / 2];
  for (Energies& energies : costs_) add_energies(energies, pairs < 0 ? -2 : 0, Energies(energies));
  if (!(coupling_ > 0)) return;
  find_gaps();
  find_lowest(model, seeds);
}

void EnergyRanking::add_word(const BitAction& action, const Energies& weights) {
  const auto value = [&](Bits turned) -> float {
    const Bits state = origin_ ^ turned;
    return (state & action.mask) != action.match ? 0.0F : std::popcount(state & action.sign) % 2 == 0 ? 1.0F : -1.0F;
  };
  for (Bits rest = action.mask | action.sign; rest != 0; rest &= rest - 1) {
    const Bits one = rest & -rest;
    add_energies(cost(lowest_bit(one), lowest_bit(one)), value(one) - value(0), weights);
    for (Bits others = rest ^ one; others != 0; others &= others - 1) {
      const Bits two = others & -others;
      const float together = value(one | two) - value(one) - value(two) + value(0);
      add_energies(cost(lowest_bit(one), lowest_bit(two)), together, weights);
      add_energies(cost(lowest_bit(two), lowest_bit(one)), together, weights);
    }
  }
}

// The cost of a pair counts from what one of its spins gains.
void EnergyRanking::find_gaps() {
  for (std::size_t j = 0; j < times; ++j) {
    for (std::size_t i = 0; i < spins_; ++i) {
      widest_gap_ = std::max<double>(widest_gap_, cost(i, i)[j]);
      for (std::size_t k = 0; k < i; ++k) {
        blockade_ = std::max<double>(blockade_, cost(i, k)[j]);
        widest_gap_ = std::max<double>(widest_gap_, cost(i, k)[j] + std::min({cost(i, i)[j], cost(k, k)[j], 0.0F}));
      }
    }
  }
}

// A search that always goes on from the lowest state that it has not left yet, and so climbs out of shallow traps.
void EnergyRanking::find_lowest(const Model& model, std::span<const Bits> seeds) {
  constexpr int states_left = 400;
  Couplings couplings(model.words(), model.space);
  for (std::size_t j = 0; j < times; ++j) {
    Basis met = model.space.empty_basis();
    std::priority_queue<std::pair<float, Bits>> open;
    const auto meet = [&](const Point& point) {
      met.insert({&point.state, 1});
      open.emplace(-point.energies[j], point.state);
      lowest_[j] = std::min(lowest_[j], point.energies[j]);
    };
    for (const Bits seed : seeds) meet(at(seed));
    for (int left = 0; left < states_left && !open.empty(); ++left) {
      const Point point = at(open.top().second);
      open.pop();
      couplings.for_row({&point.state, 1}, [&](Basis::Index other, std::uint32_t) {
        if (met.find(other) == Basis::absent) meet(moved(point, other[0]));
      });
    }
  }
}

EnergyRanking::Point EnergyRanking::moved(const Point& from, Bits to) const {
  Point point = from;
  for (Bits rest = from.state ^ to; rest != 0; rest &= rest - 1) {
    const Bits one = rest & -rest;
    const Bits turned = point.state ^ origin_;
    const Energies* row = &costs_[lowest_bit(one) * spins_];
    Energies change{};
    for (Bits others = turned | one; others != 0; others &= others - 1)
      add_energies(change, 1, row[lowest_bit(others)]);
    add_energies(point.energies, (turned & one) != 0 ? -1 : 1, change);
    point.state ^= one;
  }
  return point;
}

float EnergyRanking::rank(const Point& point) const {
  Energies heights = point.energies;
  add_energies(heights, -1, lowest_);
  // By halves, which takes no branch.
  for (std::size_t half = times / 2; half > 0; half /= 2)
    for (std::size_t j = 0; j < half; ++j) heights[j] = std::min(heights[j], heights[j + half]);
  return heights[0];
}

}  // namespace ketsweep::detail
