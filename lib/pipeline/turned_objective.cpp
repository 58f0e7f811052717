#include "pipeline/turned_objective.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "linalg/algebra.hpp"
#include "linalg/packed_hermitian.hpp"
#include "linalg/real_vectors.hpp"
#include "pipeline/term_context.hpp"

namespace ketsweep::detail {
namespace {

/// In steps, each with its weight. Richardson's combination of two central differences is of the fourth order.
constexpr std::array<std::pair<double, double>, 4> probes{{{1, 4.0 / 3}, {-1, 4.0 / 3}, {2, -1.0 / 3}, {-2, -1.0 / 3}}};

}  // namespace

// The step turns a typical state by 3e-3, where rounding and the error of the rule both leave ten digits.
TurnedObjective::TurnedObjective(const Model& model)
    : model_(model), step_(3e-3 * std::sqrt(model.space.working_dimension())) {
  for (const ObjectiveTerm& given : model.terms) {
    const PreparedTerm& term = terms_.emplace_back(make_term(given, model, workspace_, [](const std::string&) {}));
    term.initial.write(states_.emplace_back(model.space.size() * term.initial.held));
    initial_.emplace_back(states_.back(), model.space.size());
    tangents_.emplace_back(states_.back().size());
  }
}

TurnedObjective::Change TurnedObjective::start(const EnsembleMember& member, const DenseMatrix& evolution) {
  own_terms_.clear();
  for (const PreparedTerm& term : terms_) own_terms_.push_back(term.for_member(member));
  evolution_ = evolution;
  const std::vector<double> none(evolution.real.size());
  centre_ = measure(none, 0);
  return {std::vector<double>(centre_.figures.size()), none};
}

TurnedObjective::Change TurnedObjective::measure(std::span<const double> turn, double factor) {
  const std::size_t size = evolution_.rows;
  Change found{{}, std::vector<double>(turn.size())};
  unpack(turn.data(), size, turn_, factor);
  for (std::size_t i = 0; i < own_terms_.size(); ++i) {
    // Three terms of the exponential, by Horner's rule.
    turned_ = initial_[i];
    for (const double order : {3, 2, 1}) {
      multiply(turn_, turned_, first_);
      for (std::size_t j = 0; j < first_.real.size(); ++j) {
        turned_.real[j] = initial_[i].real[j] + first_.imaginary[j] / order;
        turned_.imaginary[j] = initial_[i].imaginary[j] - first_.real[j] / order;
      }
    }
    multiply(evolution_, turned_, first_);
    first_.write(states_[i]);
    const PreparedTerm& term = own_terms_[i];
    const double value = term.functionals.back()->value(states_[i]);
    const auto [process, average, leakage] =
        (term.is_gate ? term.gate_figures(states_[i], model_) : TermValue()).gate.value_or(GateFidelity());
    found.figures.insert(found.figures.end(), {value, process, average, leakage});
    set_zero(tangents_[i]);
    term.functionals.back()->add_tangent(states_[i], 1, tangents_[i]);
    first_.read(tangents_[i], size);
    multiply(adjoint(evolution_), first_, second_);
    multiply(turned_, adjoint(second_), first_);
    add_skew_part(first_, 1, found.by_evolution.data());
  }
  return found;
}

void TurnedObjective::add_steady_turn(std::span<const double> turn, Change& change) {
  const double length = std::sqrt(inner(turn, turn));
  if (length == 0) return;
  for (const auto& [steps, share] : probes) {
    const double step = steps * step_;
    const Change moved = measure(turn, step / length);
    for (const auto part : {&Change::figures, &Change::by_evolution})
      for (std::size_t i = 0; i < (moved.*part).size(); ++i)
        (change.*part)[i] += share * length / (2 * step) * (moved.*part)[i];
  }
}

// A change δ of X turns the evolution by K = δ + [X, δ]/2i, to the order that counts.
std::vector<double> TurnedObjective::add_random_turn(std::span<const double> turn, Change& change) {
  const double length = std::sqrt(inner(turn, turn));
  std::vector<double> bend(turn.size());
  if (length == 0) return bend;
  for (const auto& [steps, share] : probes) {
    const double step = steps * step_;
    Change moved = measure(turn, step / length);
    const double weight = share * std::pow(length / step, 2) / 2;
    for (const auto part : {&Change::figures, &Change::by_evolution})
      for (std::size_t i = 0; i < (moved.*part).size(); ++i)
        (change.*part)[i] += weight * ((moved.*part)[i] - (centre_.*part)[i]);
    unpack(moved.by_evolution.data(), turn_.rows, first_);
    multiply(first_, turn_, second_);
    add_skew_part(second_, 1, moved.by_evolution.data());
    for (std::size_t i = 0; i < bend.size(); ++i) bend[i] += share * moved.by_evolution[i] / (2 * step * length);
  }
  return bend;
}

}  // namespace ketsweep::detail
