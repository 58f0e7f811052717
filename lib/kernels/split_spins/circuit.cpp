#include "kernels/split_spins/circuit.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace ketsweep::detail::splitting {
namespace {

/// The squared norm may grow so much before a diagonal is added only to shrink it,
constexpr double most_growth = 0x1p16;
/// and by about this power of two in one layer, which leaves products of amplitudes within the range of a float.
constexpr double most_doublings = 80;
/// How much a shortcut may enlarge the rounding errors of a derivative.
constexpr double most_amplified = 16;
/// A smaller part of a derivative is an error of rounding.
constexpr double negligible = 1e-12;

}  // namespace

PreparedLayer::PreparedLayer(const Layer& layer, const Plan& plan) {
  for (const LayerTerm& term : layer.diagonal)
    diagonal.push_back({term.part, plan.words.number_of(term.action), term.coefficient});
  for (const FlipGroup& group : layer.gates) gates.emplace_back(group, plan.layout);
  for (const FlipGroup& group : layer.fields) {
    std::map<std::size_t, Axis> parts;
    for (const LayerTerm& term : group.terms) parts[term.part][term.word.front().name - 'X'] += term.coefficient;
    const bool lacks_x = std::all_of(parts.begin(), parts.end(), [](const auto& part) { return part.second[0] == 0; });
    fields.push_back({group.flip, plan.words.number_of({.sign = group.flip}), lacks_x, {parts.begin(), parts.end()}});
  }
  is_fixed = fields.empty() && std::none_of(gates.begin(), gates.end(), std::mem_fn(&Gate::is_controlled));
}

void Circuit::cross(std::span<const Slice> slices, std::span<const LayerFactor> product, double time) {
  add_fields(turn_, {}, 1);
  double carried = 0;
  for (const Slice& slice : slices) {
    has_sent_ = false;
    for (const LayerFactor& factor : product) {
      PreparedLayer& layer = layers_[factor.layer];
      const double duration = factor.share * time;
      // The diagonal commutes with the rest of its layer, so it goes to the side where it meets another.
      const bool diagonal_first = is_pending() || !layer.fields.empty();
      if (diagonal_first) add_diagonal(layer, slice, duration);
      if (product.size() > 1 && &factor == &product.back() && &slice != &slices.back() && layer.is_fixed) {
        carried = duration;
      } else {
        add_gates(layer, slice, duration + std::exchange(carried, 0));
        add_fields(layer, slice, duration);
      }
      if (!diagonal_first) add_diagonal(layer, slice, duration);
    }
    ++crossed_;
    if (has_sent_) continue;
    send_pending();
    schedule_.catch_up(crossed_);
  }
  add_fields(turn_, {}, -1);
  send_pending();
  schedule_.finish();
}

void Circuit::add_diagonal(const PreparedLayer& layer, const Slice& slice, double time) {
  for (const auto& [part, word, coefficient] : layer.diagonal) {
    pending_.angles[word] += time * slice.weight(part) * coefficient;
    if (slice.wants(part)) pending_.shares.emplace_back(word, slice.share(part, time * coefficient));
  }
}

void Circuit::add_gates(PreparedLayer& layer, const Slice& slice, double time) {
  if (layer.gates.empty()) return;
  send_pending();
  Flips flips;
  for (Gate& gate : layer.gates) {
    TimedGate& timed = flips.gates.emplace_back(TimedGate{gate.exponential(slice.weights, time, slice.wanted)});
    for (const Gate::Change& change : timed.exponential->changes)
      timed.shares.push_back(slice.share(change.part, change.scale));
  }
  schedule_.add(std::move(flips));
}

void Circuit::add_fields(const PreparedLayer& layer, const Slice& slice, double time) {
  if (layer.fields.empty()) return;
  const double steepest = std::exp2(std::min(8.0, most_doublings / 2 / static_cast<double>(layer.fields.size())));
  Flips flips;
  Flips second_halves;
  std::vector<double> afters;
  std::vector<std::pair<std::size_t, Share>> later_shares;
  double growth = 1;
  for (const PreparedLayer::Field& field : layer.fields) {
    Axis h{};
    for (const auto& [part, axis] : field.parts)
      for (std::size_t i = 0; i < h.size(); ++i) h[i] += time * slice.weight(part) * axis[i];
    const EulerAngles angles(h, field.lacks_x);
    pending_.angles[field.z_word] += angles.before;
    afters.push_back(angles.after);

    double tangent = std::tan(angles.middle);
    const double sine = 2 * tangent / (1 + tangent * tangent);
    const double cosine = 1 - tangent * sine;
    if (std::abs(tangent) > steepest) {
      tangent = std::tan(angles.middle / 2);
      second_halves.rotations.push_back({field.flip, static_cast<float>(tangent)});
      growth *= 1 + tangent * tangent;
    }
    growth *= 1 + tangent * tangent;
    Rotation& rotation = flips.rotations.emplace_back(Rotation{field.flip, static_cast<float>(tangent)});
    for (const auto& [part, axis] : field.parts) {
      if (!slice.wants(part)) continue;
      Axis k = angles.past_first(generator_of_change(h, axis));
      const double size = std::abs(k[0]) + std::abs(k[1]) + std::abs(k[2]);
      const double least = negligible * size;
      // Z after the middle rotation is cos(2θ)·Z − sin(2θ)·X before it, and costs less to measure than X.
      if (std::abs(k[0]) > least && std::abs(k[0]) < most_amplified * std::abs(sine) * size) {
        later_shares.emplace_back(field.z_word, slice.share(part, -time * k[0] / sine));
        k = {0, k[1], k[2] + k[0] * cosine / sine};
      }
      if (std::abs(k[0]) > least) rotation.x.push_back(slice.share(part, time * k[0]));
      if (std::abs(k[1]) > least) rotation.y.push_back(slice.share(part, time * k[1]));
      if (std::abs(k[2]) > least) pending_.shares.emplace_back(field.z_word, slice.share(part, time * k[2]));
    }
  }
  send_pending();
  schedule_.add(std::move(flips));
  schedule_.add(std::move(second_halves));
  growth_ *= growth;
  pending_.shares = std::move(later_shares);
  for (std::size_t i = 0; i < afters.size(); ++i) pending_.angles[layer.fields[i].z_word] = afters[i];
}

bool Circuit::is_pending() const {
  return growth_ > most_growth || !pending_.shares.empty() ||
         std::any_of(pending_.angles.begin(), pending_.angles.end(), [](double angle) { return angle != 0; });
}

void Circuit::send_pending() {
  if (!is_pending()) return;
  schedule_.add(pending_, crossed_);
  std::fill(pending_.angles.begin(), pending_.angles.end(), 0);
  pending_.shares.clear();
  has_sent_ = true;
  growth_ = 1;
}

}  // namespace ketsweep::detail::splitting
