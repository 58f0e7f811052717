#include "kernels/split_spins/steps.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail::splitting {
namespace {

Bits cell_bits_of(const Layout& layout, const Shape& shape) { return shape.inner & ~bits_below(layout.lane_bits); }

/// The word's value in each lane, as far as the lanes' bits decide it.
Lanes lane_values(const BitAction& word, const Layout& layout) {
  Lanes values{};
  for (Bits lane = 0; lane < layout.lanes(); ++lane)
    if ((lane & word.mask) == word.match % layout.lanes())
      values.value[lane] = static_cast<float>(sign_of_parity(lane & word.sign));
  return values;
}

}  // namespace

void RotationStep::apply(const Block& block, const Worker& worker) const {
  if (x_slot) worker.loops.measure_x(block, sweep, worker.sums + *x_slot);
  worker.loops.rotate(block, sweep, y_slot ? worker.sums + *y_slot : nullptr);
}

GateStep::GateStep(std::shared_ptr<const Gate::LayerFactor> exponential, const Layout& layout, const Shape& shape,
                   std::size_t slot)
    : exponential_(std::move(exponential)), outer_(exponential_->gate->support() & ~shape.inner), slot_(slot) {
  const Gate& gate = *exponential_->gate;
  const Bits cell_bits = cell_bits_of(layout, shape);
  for (std::size_t i = 0; i < gate.patterns().size(); ++i)
    sweeps_.push_back({&exponential_->matrices[i], gate.is_real(), extract(gate.patterns()[i], cell_bits),
                       extract(~gate.support(), cell_bits), extract(gate.flip(), cell_bits),
                       static_cast<unsigned>(gate.flip() % layout.lanes())});
}

void GateStep::apply(const Block& block, const Worker& worker) const {
  const std::vector<Gate::Change>& changes = exponential_->changes;
  for (std::size_t i = 0; i < sweeps_.size(); ++i) {
    if (((block.index ^ exponential_->gate->patterns()[i]) & outer_) != 0) continue;
    std::array<Lanes, 3> measures;
    if (!changes.empty()) worker.loops.measure_gate(block, sweeps_[i], measures.data());
    for (std::size_t c = 0; c < changes.size(); ++c)
      worker.sums[slot_ + c] += worker.loops.weighted_sum(changes[c].k[i].data(), measures.data(), measures.size());
    worker.loops.apply_gate(block, sweeps_[i]);
  }
}

MeasureStep::MeasureStep(std::span<const Bits> signs, const Layout& layout, const Shape& shape, std::size_t slot)
    : slot_(slot) {
  for (const Bits sign : signs) {
    words_.push_back({sign, extract(sign, cell_bits_of(layout, shape)), lane_values({.sign = sign}, layout)});
    most_cell_bits_ = std::max(most_cell_bits_, std::popcount(words_.back().cell));
  }
}

void MeasureStep::apply(const Block& block, const Worker& worker) const {
  worker.measures.resize(block.cells);
  worker.loops.measure_z(block, most_cell_bits_, worker.measures.data());
  double* sum = worker.sums + slot_;
  for (const Word& word : words_)
    *sum++ += sign_of_parity(block.index & word.sign) *
              worker.loops.weighted_sum(&word.values, &worker.measures[word.cell], 1);
}

PhaseStep::PhaseStep(std::span<PhaseTable> tables, std::span<const double> angles, float gain, std::size_t shape)
    : tables_(tables), gain_(gain), shape_(shape) {
  for (PhaseTable& table : tables) {
    phases_.push_back(table.phases(angles));
    if (table.is_wide()) ++wide_;
  }
}

void PhaseStep::apply(const Block& block, const Worker& worker) const {
  worker.lookups.clear();
  for (std::size_t i = 0; i < tables_.size(); ++i)
    worker.lookups.push_back(tables_[i].lookup(*phases_[i], shape_, block.index));
  const std::span<const Lookup> all(worker.lookups);
  for (std::size_t done = 0; done < wide_; done += PhaseSweep::most_wide) {
    const auto wide = all.subspan(done, std::min(PhaseSweep::most_wide, wide_ - done));
    worker.loops.shift_phases(block, done == 0 ? PhaseSweep{wide, all.subspan(wide_), gain_} : PhaseSweep{wide, {}, 1});
  }
}

WordStep::WordStep(const BitAction& word, double angle, const Layout& layout, std::optional<std::size_t> slot)
    : slot_(slot) {
  sweep_.value = lane_values(word, layout);
  for (std::size_t lane = 0; lane < layout.lanes(); ++lane) {
    sweep_.cosine.value[lane] = static_cast<float>(std::cos(angle * sweep_.value.value[lane]));
    sweep_.sine.value[lane] = static_cast<float>(-std::sin(angle * sweep_.value.value[lane]));
  }
  sweep_.signs = word.sign;
  sweep_.mask = word.mask & ~bits_below(layout.lane_bits);
  sweep_.match = word.match & sweep_.mask;
}

void WordStep::apply(const Block& block, const Worker& worker) const {
  const double measure = worker.loops.apply_word(block, sweep_);
  if (slot_) worker.sums[*slot_] += measure;
}

}  // namespace ketsweep::detail::splitting
