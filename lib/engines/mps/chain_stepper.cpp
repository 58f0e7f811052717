#include "engines/mps/chain_stepper.hpp"

#include <algorithm>
#include <cmath>
#include "core/supervision.hpp"
#include "kernels/split_spins/scheme.hpp"

namespace ketsweep::detail {
namespace {

// In radians that the energy of one site turns through in a sweep. Under it a formula of fourth order beats more
// stages of second.
constexpr double longest_fine_sweep = 0.6;
// A far layer that has under this share of the couplings' energy is applied less often than the others.
constexpr double weak_share = 0.1;

}  // namespace

// What one sweep adds to a new Schmidt state goes with the square of its length. A cut that dropped that every time
// would freeze the entanglement, so the weight that it may drop goes with that square too.
ChainStepper::ChainStepper(const Model& model, const Chain& chain, const Family& family, const Load& load,
                           ChainGrade grade, std::size_t most_bond)
    : model_(model),
      grade_(grade),
      layers_(model, chain, family, grade.negligible_turn()),
      energy_(load.scales.energy),
      drift_energy_(load.extents.front().strength),
      sweeps_in_slice_(grade.sweeps(energy_ * model.controls.dt())) {
  const double sweeps =
      std::max(sweeps_in_slice_ * static_cast<double>(model.slices()), static_cast<double>(model.steps()));
  const double turn = layers_.coupling() * model.time.duration / sweeps;
  const double weight =
      grade.weight() * std::min(std::min(10 / sweeps, 1.0) / (sweeps * static_cast<double>(chain.size())),
                                turn > 0 ? turn * turn / 1000 : 1);
  cut_ = {std::max(weight, 1e-20), static_cast<std::size_t>(std::min(grade.bond(), static_cast<double>(most_bond)))};
  // What an operator loses is a missing term, whose turns add up over the sweeps and the places.
  operator_weight_ =
      std::pow(std::min(grade.negligible_turn(), 0.01) / (sweeps * static_cast<double>(chain.size()) / 4), 2);
  for (std::size_t place = 0; place < chain.size(); ++place)
    if (std::ranges::any_of(layers_.on_place(place),
                            [&](const auto& share) { return share.part > 0 && share.part <= layers_.driven(); }))
      driven_places_.push_back(place);
}

// Couplings that do not commute are swept in turns to the right and to the left, which is of second order as it is.
// Fourth order, or a far layer between them, takes both directions in each C.
ChainStepper::Formula ChainStepper::formula_with(int sweeps, double angle) const {
  using enum Scheme::Formula;
  if (!layers_.has_near() && !layers_.has_far()) return {1};
  const bool commute = layers_.couplings_commute();
  const bool is_fine = angle <= longest_fine_sweep * sweeps && sweeps >= (commute ? 4 : 8);
  Scheme scheme{sweeps == 1 ? strang : is_fine ? omelyan4 : omelyan2};
  scheme.substeps = (sweeps + scheme.stages() - 1) / scheme.stages();
  // Its count must grow with each grade too, or two grades would share its error. It is 1, 2, 3, 6, ... at the least.
  const double fourths = grade_.stages() / 4;
  const auto far_count = static_cast<int>(
      std::ceil(std::max(std::ceil(sweeps / fourths * std::sqrt(layers_.far_share())), 3.0) * fourths));
  const bool is_far_apart =
      layers_.has_far() && layers_.far_share() < weak_share && 4 * far_count <= 3 * scheme.substeps + 1;
  const bool is_far_inside = layers_.has_far() && !is_far_apart;
  const bool goes_both_ways = !commute && (is_fine || is_far_inside);
  const int runs = is_far_apart ? 2 * far_count : 1;
  scheme.substeps = (scheme.substeps + runs - 1) / runs;
  Formula formula;
  for (int run = 0; run < runs; ++run) {
    if (run % 2 == 1) formula.stages.push_back({.far = 1.0 / far_count});
    std::size_t last = 0;
    for (const auto& [layer, whole] : product_of(scheme, goes_both_ways ? 3 : 2)) {
      const double share = whole / runs;
      if (layer == 0) (formula.stages.empty() ? formula.first_place : formula.stages.back().place) += share;
      if (layer == 1 && last == 0) formula.stages.push_back({share, is_far_inside && !goes_both_ways ? share : 0});
      if (layer == 1 && last == 2) formula.stages.back().near_again = share;
      if (layer == 2 && is_far_inside) formula.stages.back().far = share;
      last = layer;
    }
  }
  return formula;
}

const ChainStepper::Formula& ChainStepper::formula_for(std::size_t step) {
  const bool turns_frame = step >= model_.grid->first_frame_step();
  const double length = model_.grid->length(step) * (turns_frame ? -TimeGrid::frame_coefficient() : 1);
  const auto sweeps = static_cast<int>(std::ceil(sweeps_in_slice_ * length / model_.controls.dt() * (1 - 1e-9)));
  const double angle = (turns_frame ? drift_energy_ : energy_) * length;
  const auto [known, is_new] = formulas_.try_emplace({sweeps, angle <= longest_fine_sweep * sweeps});
  if (is_new) known->second = formula_with(sweeps, angle);
  return known->second;
}

const std::vector<Mixer>& ChainStepper::place_gates(const ChainLayers::Weights& weights, double time) {
  if (weights != gate_weights_ || place_gates_.size() > 16) place_gates_.clear();
  gate_weights_ = weights;
  std::vector<Mixer>& gates = place_gates_[time];
  if (gates.empty()) gates = layers_.place_gates(weights, time);
  return gates;
}

void ChainStepper::couple(const Stage& stage, const ChainLayers::Weights& weights, double length, bool rightwards,
                          Bundle& states, const Cut& cut) {
  const auto sweep = [&](double share, bool to_the_right) {
    if (share == 0 || !layers_.has_near()) return;
    for (Mps& state : states)
      state.apply_on_bonds(layers_.bond_gates(weights, share * length),
                           layers_.couplings_commute() ? 2 * state.centre() < state.size() : to_the_right, cut);
    sweeps_ += states.size();
  };
  report_work(work_of_look);
  sweep(stage.near, rightwards);
  if (stage.far != 0) {
    const double there = stage.near_again != 0 ? stage.near : stage.far / 2;
    for (const Mpo& gate : layers_.far_gates(weights, {there * length, (stage.far - there) * length}, operator_weight_))
      for (Mps& state : states) state.apply(gate, {cut.weight / 10, 3 * cut.rank / 2, cut.keeps_norm}, cut);
    sweeps_ += 2 * states.size();
  }
  sweep(stage.near_again, !rightwards);
}

void ChainStepper::advance(Slice step, Bundle& states, const Cut& cut, std::vector<Bundle>* inner) {
  const Formula& formula = formula_for(step.index);
  const ChainLayers::Weights weights = layers_.weights_of(step.fields);
  const double length = model_.grid->length(step.index);
  for (Mps& state : states) state.apply_on_places(place_gates(weights, formula.first_place * length));
  for (std::size_t i = 0; i < formula.stages.size(); ++i) {
    const Stage& stage = formula.stages[i];
    couple(stage, weights, length, stage.near_again != 0 || (step.index * formula.stages.size() + i) % 2 == 0, states,
           cut);
    for (Mps& state : states) state.apply_on_places(place_gates(weights, stage.place * length));
    if (inner != nullptr && i + 1 < formula.stages.size()) inner->push_back(states);
  }
}

void ChainStepper::look_between(const Bundle& costates, const Bundle& states, Between& between) {
  between.overlap = 0;
  between.densities.resize(driven_places_.size());
  for (std::size_t column = 0; column < states.size(); ++column) {
    sandwich_.hold(costates[column], states[column]);
    between.overlap += sandwich_.overlap();
    for (std::size_t i = 0; i < between.densities.size(); ++i) {
      if (column == 0) between.densities[i] = sandwich_.density(driven_places_[i]);
      if (column > 0) between.densities[i].add(1, sandwich_.density(driven_places_[i]));
    }
  }
}

// For a gate exp(A), a change δA acts as ∫exp(uA)·δA·exp(−uA) du behind it, and with −A in front of it.
void ChainStepper::add_place_slopes(const Between& between, const ChainLayers::Weights& weights, double time,
                                    bool before, std::span<Complex> slopes) const {
  for (std::size_t i = 0; i < between.densities.size(); ++i) {
    const ChainLayers::Shares& shares = layers_.on_place(driven_places_[i]);
    const SmallMatrix turned =
        mean_of_turns(ChainLayers::exponent_of(shares, weights, before ? -time : time), between.densities[i]);
    for (const auto& [part, matrix] : shares)
      if (part > 0 && part <= slopes.size()) slopes[part - 1] += Complex(0, -time) * trace_of_product(matrix, turned);
  }
}

// The trapezoid rule, which is exact where the couplings commute.
void ChainStepper::add_coupling_slopes(const Stage& stage, double length, const Bundle& costates, const Bundle& states,
                                       std::span<Complex> slopes) {
  for (std::size_t column = 0; column < states.size(); ++column) {
    sandwich_.hold(costates[column], states[column]);
    for (std::size_t m = 0; m < slopes.size(); ++m)
      slopes[m] +=
          Complex(0, -length / 2) * ((stage.near + stage.near_again) * sandwich_.around(layers_.near_of_driven()[m]) +
                                     stage.far * sandwich_.around(layers_.far_of_driven()[m]));
  }
}

void ChainStepper::retreat(Slice step, Bundle& costates, const Cut& cut, const Course* course,
                           std::span<Complex> slopes) {
  const Formula& formula = formula_for(step.index);
  const ChainLayers::Weights weights = layers_.weights_of(step.fields);
  ChainLayers::Weights conjugates = weights;
  for (Complex& weight : conjugates) weight = std::conj(weight);
  const double length = model_.grid->length(step.index);
  const auto undo_places = [&](double share) {
    for (Mps& costate : costates) costate.apply_on_places(place_gates(conjugates, -share * length));
  };
  const auto moved = [&](Bundle states, double share) {
    for (Mps& state : states) state.apply_on_places(layers_.place_gates(weights, share * length));
    return states;
  };
  const bool needs_couplings = course != nullptr && layers_.has_driven_couplings();
  for (std::size_t i = formula.stages.size(); i-- > 0;) {
    const Stage& stage = formula.stages[i];
    const bool is_last = i + 1 == formula.stages.size();
    const Bundle* behind = course == nullptr ? nullptr : is_last ? &course->end : &course->inner[i];
    if (behind != nullptr && !(is_last && course->has_end)) look_between(costates, *behind, course->between);
    if (behind != nullptr) add_place_slopes(course->between, weights, stage.place * length, false, slopes);
    undo_places(stage.place);
    if (needs_couplings) add_coupling_slopes(stage, length, costates, moved(*behind, -stage.place), slopes);
    const bool goes_both_ways = stage.near_again != 0;
    couple(goes_both_ways ? Stage{stage.near_again, stage.far, stage.near} : stage, conjugates, -length,
           goes_both_ways || (step.index * formula.stages.size() + i) % 2 == 1, costates, cut);
    if (needs_couplings)
      add_coupling_slopes(stage, length, costates,
                          i > 0 ? course->inner[i - 1] : moved(course->start, formula.first_place), slopes);
  }
  undo_places(formula.first_place);
  if (course == nullptr) return;
  look_between(costates, course->start, course->between);
  add_place_slopes(course->between, weights, formula.first_place * length, true, slopes);
}

}  // namespace ketsweep::detail
