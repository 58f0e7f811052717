#include "engines/mps/chain_trajectory.hpp"

#include <algorithm>
#include <numeric>
#include "engines/mps/history.hpp"
#include "pipeline/observables.hpp"

namespace ketsweep::detail {
namespace {

// The costate of an observable is a sum over its terms, and needs larger bonds than the state.
constexpr double costate_bond_share = 1.5;
constexpr double noise_per_weight = 0.002;
// Where the logarithm of an overlap has drifted by this much, a derivative counts half.
constexpr double widest_drift = 0.5;

class ChainTrajectory final : public AdjointTrajectory {
 public:
  explicit ChainTrajectory(const ChainParts& parts)
      : parts_(parts),
        objective_(parts.objective),
        steps_(parts.model.steps()),
        overlap_(objective_.overlap()),
        states_(steps_, parts.budget, true),
        references_(states_),
        costates_(steps_, parts.sweeps ? parts.budget : 0, false),
        measured_(steps_ + 1),
        lost_(steps_ + 1) {}

  void prepare(const Fields& coefficients) override {
    if (stepper_.lock() != parts_.stepper) {
      stepper_ = parts_.stepper;
      coefficients_ = coefficients;
      states_.restart(objective_.initial());
      has_costates_ = false;
    }
    for (std::size_t k = 0; k < steps_; ++k) take({k, coefficients[k]});
  }

  void start_forward() override {
    is_measuring_ = true;
    edge_ = 0;
    if (coefficients_changed_) states_.restart(objective_.initial());
    coefficients_changed_ = false;
    measure(0, *(last_ = objective_.initial()));
  }

  void cross(std::span<const Slice> slices, bool /*both*/) override {
    for (const Slice slice : slices) take(slice);
    arrive(slices.back().index);
  }

  [[nodiscard]] double value() const override { return value_; }
  [[nodiscard]] TermValue report() const override { return {value_, objective_.gate_figures(*last_)}; }
  [[nodiscard]] Interval range() const override { return objective_.range(); }
  [[nodiscard]] bool is_fidelity() const override { return overlap_ != nullptr && overlap_->is_fidelity(); }
  [[nodiscard]] const TermFindings& findings() const override { return objective_.findings(); }

  [[nodiscard]] std::optional<Truncation> truncation() const override {
    const Mps::Losses& worst =
        std::ranges::max_element(*last_, {}, [](const Mps& state) { return state.losses().weight; })->losses();
    // It begins where a hundredth of a whole state has been lost, or a tenth of all that is.
    const auto edge =
        static_cast<std::size_t>(std::ranges::lower_bound(lost_, std::min(worst.weight / 10, 0.01)) - lost_.begin());
    Bonds bonds{0,
                worst.weight,
                {parts_.chain.sites()[worst.place], parts_.chain.sites()[worst.place + 1]},
                static_cast<double>(parts_.model.grid->slices_before(edge)) * parts_.model.controls.dt()};
    for (const Mps& state : *last_) bonds.dimension = std::max(bonds.dimension, static_cast<int>(state.losses().bond));
    return Truncation{
        bonds, objective_.error_of(worst.weight, parts_.stepper->neglected_turn() + worst.turn, {value_, slopes_})};
  }

  void read(Observables& observables, double weight, std::span<double> sums) const override {
    std::vector<Mpo>& operators = watched_[&observables];
    for (const HermitianOperator& op : observables.operators().subspan(operators.size()))
      operators.push_back(parts_.chain.mpo_of(op.words));
    const std::size_t columns = observables.takes_all_inputs() ? last_->size() : 1;
    Sandwich sandwich;
    for (const Mps& state : std::span(*last_).first(columns)) {
      sandwich.hold(state, state);
      for (std::size_t m = 0; m < operators.size(); ++m)
        sums[m] += weight * sandwich.around(operators[m]).real() * norm_factor(sandwich) / static_cast<double>(columns);
    }
  }

  [[nodiscard]] ChainView view() const override {
    const Mps& state = last_->front();
    const std::vector<int>& sites = parts_.chain.sites();
    Sandwich sandwich;
    sandwich.hold(state, state);
    ChainView seen{objective_.read(edge_, *last_, parts_.parameters).value, Fields(sites.size()), {}, {sites}};
    for (std::size_t place = 0; place < sites.size(); ++place) {
      const SmallMatrix density = sandwich.density(place);
      for (std::size_t s = 0; s < density.size(); ++s)
        seen.populations[sites[place]].push_back(density(s, s).real() * norm_factor(sandwich));
      MatrixProductState::Tensor& tensor = seen.state.tensors.emplace_back(
          MatrixProductState::Tensor{state.bond_before(place), density.size(), state[place].columns});
      for (std::size_t l = 0; l < tensor.left; ++l)
        for (std::size_t i = 0; i < tensor.levels * tensor.right; ++i)
          tensor.entries.push_back(state[place](l + tensor.left * (i / tensor.right), i % tensor.right) *
                                   (place == 0 ? std::sqrt(norm_factor(sandwich)) : 1));
    }
    for (const std::vector<double>& weights : state.spectra())
      seen.entropies.push_back(std::accumulate(weights.begin(), weights.end(), 0.0, [](double sum, double p) {
        return p > 0 ? sum - p * std::log2(p) : sum;
      }));
    return seen;
  }

  void start_backward(const Fields& /*coefficients*/, bool /*reversible*/) override {
    is_measuring_ = false;
    edge_ = steps_;
    const std::shared_ptr<const Bundle> end = state_at(steps_).states;
    if (objective_.is_running() && parts_.sweeps) {
      references_ = states_;
      reference_coefficients_ = coefficients_;
    }
    costates_.restart(std::make_shared<const Bundle>(
        overlap_ != nullptr ? objective_.target()
                            : objective_.tangent(steps_, *end, parts_.parameters, objective_.edge_weight(steps_),
                                                 parts_.sweeps, costate_cut())));
    has_costates_ = true;
    final_overlap_ = overlap_of(*costate_at(steps_), *end);
  }

  void differentiate(std::span<const Slice> slices, std::span<double> rows) override {
    const std::size_t width = rows.size() / slices.size();
    for (std::size_t i = 0; i < slices.size(); ++i) move_partner(slices[i], rows.subspan(i * width, width));
    arrive(slices.back().index);
  }

  // A fidelity keeps its digits however small it is. The more the cuts lose, the less the value follows its gradient.
  [[nodiscard]] double sensitivity() const override {
    const double noise = noise_per_weight * lost_.back() / parts_.stepper->grade().precision();
    return std::max(noise, 1.0) * (is_fidelity() && value_ > 0 ? 2 * value_ : range().upper - range().lower);
  }
  void serialize(Archive& /*archive*/) override {}

  void linearize() override { overlap_ = nullptr; }
  void reverse(std::size_t edge) override { edge_ = edge; }
  [[nodiscard]] double current_value() const override {
    return overlap_ != nullptr && parts_.sweeps
               ? overlap_->value_at(overlap_of(*costate_at(edge_), *state_at(edge_).states))
               : value_;
  }
  void add_hessian(Slice /*slice*/, std::span<double> /*hessian*/) override {
    throw Error("matrix product states have no Hessians");
  }

  void move_partner(Slice slice, std::span<double> row) override {
    take(slice);
    if (row.empty()) return;
    const std::size_t k = slice.index;
    History::Entry end = state_at(k + 1);
    const std::shared_ptr<const Bundle> start = state_at(k).states;
    if (!end.inner) {
      auto inner = std::make_shared<std::vector<Bundle>>();
      Bundle again = *start;
      parts_.stepper->advance(slice, again, state_cut(), inner.get());
      end.inner = std::move(inner);
    }
    const std::shared_ptr<const Bundle> later = costate_at(k + 1);
    auto costates = std::make_shared<Bundle>(*later);
    std::vector<Complex> slopes(row.size() - 1);
    const ChainStepper::Course course{*start, *end.inner, *end.states, between_, met_ == std::pair(later, end.states)};
    parts_.stepper->retreat(slice, *costates, costate_cut(), &course, slopes);
    met_ = {add_tangent(k, *costates) ? nullptr : costates, start};
    costates_.put(steps_ - k, {std::move(costates)});
    const Complex factor = overlap_ == nullptr ? 1 : factor_at(between_.overlap);
    for (std::size_t m = 0; m < slopes.size(); ++m) row[m] += (factor * slopes[m]).real();
  }

  double attempt(Slice slice) override {
    const std::size_t k = slice.index;
    tried_.assign(slice.fields.begin(), slice.fields.end());
    auto states = std::make_shared<Bundle>(*state_at(k).states);
    auto inner = std::make_shared<std::vector<Bundle>>();
    parts_.stepper->advance(slice, *states, state_cut(), inner.get());
    const std::shared_ptr<const Bundle> costates = costate_at(k + 1);
    const Complex before = overlap_of(*costates, *state_at(k + 1).states);
    const Complex after = overlap_of(*costates, *states);
    trial_ = {std::move(states), std::move(inner)};
    return overlap_ != nullptr ? overlap_->value_at(after) - overlap_->value_at(before) : (after - before).real();
  }

  void commit(std::size_t slice) override {
    take({slice, tried_});
    measure(slice + 1, *trial_.states);
    states_.put(slice + 1, std::exchange(trial_, {}));
    arrive(slice);
  }

 private:
  [[nodiscard]] Cut state_cut() const {
    return {parts_.stepper->cut().weight, parts_.stepper->cut().rank, objective_.is_expectation()};
  }
  [[nodiscard]] Cut costate_cut() const {
    const Cut& cut = parts_.stepper->cut();
    return {cut.weight, static_cast<std::size_t>(
                            static_cast<double>(cut.rank) *
                            (objective_.is_expectation() || objective_.is_running() ? costate_bond_share : 1))};
  }
  /// The derivative of the value by z. The cuts make z differ from edge to edge, and its logarithm's derivative is what
  /// they change least. Where z is far off they have swamped a small overlap, and that step's derivative is left to
  /// wait.
  [[nodiscard]] Complex factor_at(Complex z) const {
    if (parts_.sweeps || z == 0.0 || final_overlap_ == 0.0) return std::conj(overlap_->slope_at(z));
    const double doubt = std::norm(std::log(z / final_overlap_)) / (widest_drift * widest_drift);
    return std::conj(overlap_->slope_at(final_overlap_)) * final_overlap_ / z / (1 + doubt * doubt);
  }
  /// Makes up for what the cuts have taken from the norm. Under a loss that is left in the error.
  [[nodiscard]] double norm_factor(const Sandwich& of_state) const {
    return parts_.model.relaxation.acts() || of_state.overlap() == 0.0 ? 1 : 1 / of_state.overlap().real();
  }

  void take(Slice slice) {
    std::vector<double>& held = coefficients_[slice.index];
    if (std::ranges::equal(held, slice.fields)) return;
    held.assign(slice.fields.begin(), slice.fields.end());
    coefficients_changed_ = coefficients_changed_ || slice.index == 0;
    states_.forget_after(slice.index);
    if (has_costates_) costates_.forget_after(steps_ - slice.index - 1);
  }

  void measure(std::size_t edge, const Bundle& states) const {
    const double weight = objective_.edge_weight(edge);
    measured_[edge] = 0;
    if (weight != 0) {
      ChainObjective::Reading reading = objective_.read(edge, states, parts_.parameters);
      measured_[edge] = weight * reading.value;
      slopes_ = std::move(reading.slopes);
    }
    lost_[edge] = 0;
    for (const Mps& state : states) lost_[edge] = std::max(lost_[edge], state.losses().weight);
  }

  History::Entry state_at(std::size_t edge) const {
    return states_.at(edge, [&](std::size_t k, Bundle& states, std::vector<Bundle>* inner) {
      parts_.stepper->advance({k, coefficients_[k]}, states, state_cut(), inner);
      measure(k + 1, states);
    });
  }

  /// A running term adds its derivative by the state of the last forward pass on each edge. Returns whether it did.
  bool add_tangent(std::size_t edge, Bundle& costates) const {
    const double weight = objective_.edge_weight(edge);
    if (weight == 0 || edge == 0) return false;
    const auto advance = [&](std::size_t k, Bundle& states, std::vector<Bundle>* inner) {
      parts_.stepper->advance({k, reference_coefficients_[k]}, states, state_cut(), inner);
    };
    const History::Entry reference = parts_.sweeps ? references_.at(edge, advance) : state_at(edge);
    const Bundle tangent =
        objective_.tangent(edge, *reference.states, parts_.parameters, weight, parts_.sweeps, costate_cut());
    for (std::size_t j = 0; j < costates.size(); ++j) costates[j].add(1, tangent[j], costate_cut());
    return true;
  }

  std::shared_ptr<const Bundle> costate_at(std::size_t edge) const {
    const auto retreat = [&](std::size_t position, Bundle& costates, std::vector<Bundle>*) {
      const std::size_t k = steps_ - position - 1;
      parts_.stepper->retreat({k, coefficients_[k]}, costates, costate_cut(), nullptr, {});
      add_tangent(k, costates);
    };
    return costates_.at(steps_ - edge, retreat).states;
  }

  void arrive(std::size_t step) {
    edge_ = is_measuring_ || edge_ == step ? step + 1 : step;
    if (!is_measuring_) return;
    last_ = state_at(edge_).states;
    if (edge_ == steps_) value_ = std::accumulate(measured_.begin(), measured_.end(), 0.0);
  }

  ChainParts parts_;
  const ChainObjective& objective_;
  std::size_t steps_;
  const Overlap* overlap_;  ///< if the costate is the target itself, so that z gives the true value on every edge
  std::weak_ptr<ChainStepper> stepper_;  ///< that made the states
  Fields coefficients_;
  Fields reference_coefficients_;
  bool coefficients_changed_ = false;
  bool has_costates_ = false;
  bool is_measuring_ = true;  ///< in a forward pass
  std::size_t edge_ = 0;

  // These only remember what the coefficients determine.
  mutable History states_;
  mutable History references_;
  mutable History costates_;  ///< from the last edge on
  mutable std::vector<double> measured_;
  mutable std::vector<double> lost_;
  mutable std::vector<double> slopes_;  ///< of the last reading
  mutable std::map<const Observables*, std::vector<Mpo>> watched_;
  ChainStepper::Between between_;
  std::pair<std::shared_ptr<const Bundle>, std::shared_ptr<const Bundle>>
      met_;  ///< the costates and the states of that

  std::shared_ptr<const Bundle> last_;  ///< where a forward pass has come to
  double value_ = 0;
  Complex final_overlap_;
  History::Entry trial_;
  std::vector<double> tried_;
};

}  // namespace

std::unique_ptr<Trajectory> chain_trajectory(const ChainParts& parts) {
  return std::make_unique<ChainTrajectory>(parts);
}

}  // namespace ketsweep::detail
