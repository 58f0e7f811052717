#pragma once

#include <memory>
#include <optional>
#include "engines/mps/chain_stepper.hpp"
#include "pipeline/formula_of_means.hpp"
#include "pipeline/functional.hpp"

namespace ketsweep::detail {

/// One term of the objective on a chain: the states that it propagates, and what it measures on them.
class ChainObjective {
 public:
  /// Forms its states, and finds those that are the lowest of an operator.
  ChainObjective(const ObjectiveTerm& term, const Model& model, const Chain& chain, std::size_t most_bond,
                 const Warn& warn);
  ChainObjective(const ChainObjective&) = delete;
  ChainObjective& operator=(const ChainObjective&) = delete;
  ~ChainObjective() = default;

  [[nodiscard]] const std::shared_ptr<const Bundle>& initial() const { return initial_; }
  [[nodiscard]] bool is_running() const { return term_.running; }
  [[nodiscard]] const TermFindings& findings() const { return findings_; }
  [[nodiscard]] Interval range() const;
  /// What an edge of the steps counts for.
  [[nodiscard]] double edge_weight(std::size_t edge) const;

  /// An expectation value needs states that keep their norm. An overlap is truer if what is cut off is simply lost, and
  /// an optimiser then gains nothing from entanglement that the bonds cannot hold.
  [[nodiscard]] bool is_expectation() const { return !observables_.empty(); }
  /// If the value is a function of z = Σ <target|state> at the end alone. Otherwise null.
  [[nodiscard]] const Overlap* overlap() const {
    return is_running() || is_average_ || !overlap_ ? nullptr : &*overlap_;
  }
  [[nodiscard]] const Bundle& target() const { return targets_.back(); }

  /// What the value is a function of, as for a Functional: the value itself, or the expectation values of a formula.
  [[nodiscard]] std::vector<double> means(std::size_t edge, const Bundle& states) const;
  /// The value for a member's `parameters`, and its derivatives by the means.
  struct Reading {
    double value;
    std::vector<double> slopes{1};
  };
  [[nodiscard]] Reading of_means(std::span<const double> means, std::span<const double> parameters) const;
  [[nodiscard]] Reading read(std::size_t edge, const Bundle& states, std::span<const double> parameters) const {
    return of_means(means(edge, states), parameters);
  }
  /// `factor` times the S of Functional::add_tangent. Unless it is to be `convex`, an observable counts from its mean.
  [[nodiscard]] Bundle tangent(std::size_t edge, const Bundle& states, std::span<const double> parameters,
                               double factor, bool convex, const Cut& cut) const;
  [[nodiscard]] std::optional<GateFidelity> gate_figures(const Bundle& states) const;
  /// About how far its value is off where the cuts have left out this weight, and the layers terms with that turn.
  [[nodiscard]] double error_of(double lost, double turn, const Reading& last) const;
  /// About the most that one jump on one site changes its value by.
  [[nodiscard]] double effect_of_jump(const Reading& last) const;

 private:
  struct Observable {
    Mpo op;
    Extent extent;
  };

  template <class T>
  [[nodiscard]] const T& on_edge(const std::vector<T>& items, std::size_t edge) const {
    return items[items.size() == 1 ? 0 : model_.grid->slices_before(edge)];
  }
  [[nodiscard]] bool moves() const { return !formula_ && targets_.size() + observables_.size() > 1; }
  Mps state_of(const State& state, const char* name);
  void add_gates(const PerEdge<Gate>& gates, const Warn& warn);
  [[nodiscard]] Interval range_on(std::size_t edge) const;

  const ObjectiveTerm& term_;
  const Model& model_;
  const Chain& chain_;
  std::size_t most_bond_;
  TermFindings findings_;
  std::shared_ptr<const Bundle> initial_;
  std::vector<Bundle> targets_;          ///< one, or one for each edge of the slices
  std::vector<Observable> observables_;  ///< likewise; or those of the formula
  std::optional<FormulaOfMeans> formula_;
  bool is_gate_ = false;
  bool is_average_ = false;
  Workspace unused_;
  std::optional<Overlap> overlap_;  ///< only its arithmetic on z
};

/// Σ <bra|ket>
Complex overlap_of(const Bundle& bras, const Bundle& kets);

}  // namespace ketsweep::detail
