#include "kernels/split_spins/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace ketsweep::detail::splitting {
namespace {

/// Moves out the items that are ready, and keeps the order of both kinds.
template <class Item, class Ready>
std::vector<Item> take_ready(std::vector<Item>& items, const Ready& is_ready) {
  const auto first =
      std::stable_partition(items.begin(), items.end(), [&](const Item& item) { return !is_ready(item); });
  std::vector<Item> ready(std::make_move_iterator(first), std::make_move_iterator(items.end()));
  items.erase(first, items.end());
  return ready;
}

}  // namespace

void Schedule::add(Flips flips) {
  if (flips.rotations.empty() && flips.gates.empty()) return;
  std::sort(flips.rotations.begin(), flips.rotations.end(),
            [](const Rotation& a, const Rotation& b) { return a.flip < b.flip; });
  waiting_.push_back(std::move(flips));
}

void Schedule::add(const Diagonal& diagonal, std::size_t slices) {
  place_flips();
  if (has_diagonal_) run_pass();
  std::map<std::size_t, std::size_t> slots;
  for (const auto& entry : diagonal.shares) slots[entry.first] = 0;
  std::vector<Bits> measured;
  const std::size_t first_slot = pass_.reserve(0);
  for (auto& [word, slot] : slots) {
    if (DiagonalWords::is_long(plan_.words[word])) continue;
    slot = pass_.reserve(1);
    measured.push_back(plan_.words[word].sign);
  }
  if (!measured.empty()) pass_.add(shape_, MeasureStep(measured, plan_.layout, plan_.shapes[shape_], first_slot));
  for (std::size_t word = 0; word < plan_.words.size(); ++word) {
    if (!DiagonalWords::is_long(plan_.words[word])) continue;
    std::optional<std::size_t> slot;
    if (slots.contains(word)) slot = slots[word] = pass_.reserve(1);
    if (slot || diagonal.angles[word] != 0)
      pass_.add(shape_, WordStep(plan_.words[word], diagonal.angles[word], plan_.layout, slot));
  }
  for (const auto& [word, share] : diagonal.shares) link(slots[word], share);

  // A power of two brings the norm back near 1 without rounding.
  const double gain = std::isfinite(squared_norm_) ? std::ldexp(1, -std::ilogb(squared_norm_) / 2) : 1;
  squared_norm_ *= gain * gain;
  pass_.add(shape_, PhaseStep(plan_.tables, diagonal.angles, static_cast<float>(gain), shape_));
  has_diagonal_ = true;
  slices_ = slices;
}

void Schedule::catch_up(std::size_t slices) {
  place_flips();
  slices_ = slices;
  run_pass();
}

void Schedule::finish() {
  catch_up(slices_);
  pass_.settle();
}

void Schedule::place_flips() {
  // The passes go up and down through the shapes. They turn only at the end, since neighbours share a region.
  while (!waiting_.empty()) {
    for (std::size_t shape = shape_; shape < plan_.shapes.size(); is_rising_ ? ++shape : --shape) take_flips(shape);
    is_rising_ = !is_rising_;
  }
}

void Schedule::take_flips(std::size_t shape) {
  const Bits inner = plan_.shapes[shape].inner;
  Bits held = 0;
  for (Flips& flips : waiting_) {
    const auto rotations =
        take_ready(flips.rotations, [&](const Rotation& r) { return within(r.flip, inner & ~held); });
    auto gates = take_ready(flips.gates, [&](const TimedGate& timed) {
      return within(timed.exponential->gate->flip(), inner) && (timed.exponential->gate->support() & held) == 0;
    });
    for (const Rotation& rotation : flips.rotations) held |= rotation.flip;
    for (const TimedGate& timed : flips.gates) held |= timed.exponential->gate->support();
    if (rotations.empty() && gates.empty()) continue;
    enter(shape);
    place(rotations);
    for (TimedGate& gate : gates) place(std::move(gate));
  }
  std::erase_if(waiting_, [](const Flips& flips) { return flips.rotations.empty() && flips.gates.empty(); });
}

void Schedule::enter(std::size_t shape) {
  if (!pass_.admits(shape)) run_pass();
  shape_ = shape;
}

void Schedule::place(std::span<const Rotation> rotations) {
  const Layout& layout = plan_.layout;
  const Bits cell_bits = plan_.shapes[shape_].inner & ~bits_below(layout.lane_bits);
  while (!rotations.empty()) {
    const auto in_lanes = static_cast<std::size_t>(
        std::count_if(rotations.begin(), rotations.end(), [&](const Rotation& r) { return r.flip < layout.lanes(); }));
    // The fewest sweeps, as even as they can be. The lanes take the registers of one bit.
    const std::size_t most = RotationSweep::most_cell_bits;
    const std::size_t left = rotations.size() - in_lanes + (in_lanes > 0 ? 1 : 0);
    const std::size_t in_cells = left / ((left + most - 1) / most) - (in_lanes > 0 ? 1 : 0);

    RotationStep step{{.in_lanes = in_lanes > 0}};
    double growth = 1;
    for (std::size_t i = 0; i < in_lanes + in_cells; ++i) {
      const Rotation& rotation = rotations[i];
      const std::size_t position = i < in_lanes ? std::countr_zero(rotation.flip) : most_lane_bits + i - in_lanes;
      step.sweep.cell_bits |= extract(rotation.flip, cell_bits);
      step.sweep.tangents[position] = rotation.tangent;
      if (rotation.y != rotations.front().y) step.sweep.is_uniform = false;
      growth *= 1 + static_cast<double>(rotation.tangent) * rotation.tangent;
      const auto measure = [&](const std::vector<Share>& shares, std::optional<std::size_t>& slot) {
        if (!shares.empty() && !slot) slot = pass_.reserve(RotationSweep::places);
        for (const Share& share : shares) link(*slot + position, share);
      };
      measure(rotation.x, step.x_slot);
      measure(rotation.y, step.y_slot);
    }
    pass_.add(shape_, step);
    squared_norm_ *= growth;
    rotations = rotations.subspan(in_lanes + in_cells);
  }
}

void Schedule::place(TimedGate gate) {
  const std::size_t slot = pass_.reserve(gate.shares.size());
  for (std::size_t i = 0; i < gate.shares.size(); ++i) link(slot + i, gate.shares[i]);
  pass_.add(shape_, GateStep(std::move(gate.exponential), plan_.layout, plan_.shapes[shape_], slot));
}

void Schedule::run_pass() {
  pass_.run();
  has_diagonal_ = false;
  progress_(slices_);
}

}  // namespace ketsweep::detail::splitting
