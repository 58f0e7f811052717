#include "cost/prepared_term.hpp"

#include <algorithm>
#include <numeric>

#include <cmath>
#include <tuple>
#include "cost/gate_target.hpp"
#include "cost/state_source.hpp"
#include "kernels/composite/callback_kernel.hpp"
#include "kernels/sparse/entries.hpp"
#include "kernels/spectral/extent.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "linalg/algebra.hpp"
#include "linalg/decompositions.hpp"

namespace ketsweep::detail {
namespace {

// Eigenvalues of a density matrix below this share of the largest are rounding.
constexpr double negligible_population = 1e-14;

// Beyond this, the extremes of an observable on the whole space would cost more than a run on a part of it.
constexpr int most_sites_solved = 20;
constexpr double orthonormal_tolerance = 1e-8;

/// Which of a term's columns this rank holds.
struct Portion {
  Portion(std::size_t columns, const Communicator& communicator)
      : count(columns), held((columns + communicator.count() - 1) / communicator.count()) {
    std::tie(first, end) = Distribution::run_of(columns, communicator);
  }

  /// Of one number per column.
  [[nodiscard]] std::vector<double> of(std::vector<double> numbers) const {
    numbers.resize(count);
    numbers = std::vector(numbers.data() + first, numbers.data() + end);
    numbers.resize(held);
    return numbers;
  }

  std::size_t count;
  std::size_t held;
  std::size_t first;
  std::size_t end;
};

Columns stored_columns(std::shared_ptr<const Vector> all, const Portion& portion) {
  const std::size_t size = all->size() / portion.count;
  if (portion.held < portion.count || portion.first == portion.end) {
    Vector own(portion.held * size);
    std::copy(all->data() + portion.first * size, all->data() + portion.end * size, own.data());
    all = std::make_shared<const Vector>(std::move(own));
  }
  return {portion.count, [all](Vector& out, Complex factor) { add(out, factor, *all); }, portion.held};
}

Columns unit_columns(const Portion& portion) {
  return {portion.count,
          [portion](Vector& out, Complex factor) {
            for (std::size_t j = portion.first; j < portion.end; ++j)
              out[(j - portion.first) * portion.count + j] += factor;
          },
          portion.held};
}

Interval scaled(double weight, Interval interval) {
  Extent extent;
  extent.add(weight, {interval});
  return extent.bounds;
}

class TermMaker {
 public:
  TermMaker(const ObjectiveTerm& given, const Model& model, Workspace& workspace, const Warn& warn)
      : given_(given), model_(model), space_(model.space), workspace_(workspace), warn_(warn) {}

  PreparedTerm operator()(const StateGoal& goal) const {
    PreparedTerm term = from_one(goal.initial);
    const auto form = goal.phase == Phase::free ? Overlap::Form::squared : Overlap::Form::real_part;
    for (const State& target : goal.target.steps) {
      const auto source = source_of(target, ".target");
      if (!goal.target.moving && given_.weight > 0 && source->weight_inside() < 1 - 1e-9)
        warn_under(".target")(
            fmt::format("a part of it lies outside the {} basis states that the initial states can reach, which caps "
                        "the fidelity at {:.9g}",
                        space_.size(), source->weight_inside()));
      term.functionals.push_back(std::make_shared<Overlap>(columns_of(source), form, given_.weight, workspace_));
    }
    return term;
  }

  PreparedTerm operator()(const GateGoal& goal) const {
    const Space acted_on = gate_space(goal, space_);
    const std::size_t count = acted_on.size();
    const Portion portion(count, model_.distribution.columns);
    const auto subspace = goal.subspace ? orthonormal(*goal.subspace) : nullptr;
    PreparedTerm term{subspace ? stored_columns(subspace, portion) : unit_columns(portion),
                      {},
                      given_.running,
                      true,
                      subspace,
                      portion.of({1})};
    const auto form = goal.phase == Phase::free ? Overlap::Form::modulus : Overlap::Form::real_part;
    for (const Gate& gate : goal.target.steps) {
      const DenseMatrix matrix = under_key(given_.key + ".target", [&] { return gate_matrix(gate, acted_on); });
      if (!goal.subspace && !given_.running && given_.weight > 0 && !model_.has_ensemble)
        warn_if_unreachable(matrix, goal.phase, model_, warn_under(""));
      const auto target = std::make_shared<Vector>(count * space_.size());
      (subspace ? product(DenseMatrix(*subspace, space_.size()), matrix) : matrix).write(*target);
      term.functionals.push_back(
          std::make_shared<Overlap>(stored_columns(target, portion), form, given_.weight, workspace_));
    }
    return term;
  }

  PreparedTerm operator()(const ObservableGoal& goal) const {
    PreparedTerm term = from_one(goal.initial);
    for (const Operator& observable : goal.observable.steps) {
      const HermitianOperator op = hermitian(observable, ".observable");
      const Interval spectrum = spectrum_of(op, !goal.observable.moving);
      term.functionals.push_back(std::make_shared<Expectation>(op, space_, spectrum, std::vector{given_.weight},
                                                               scaled(given_.weight, spectrum), workspace_));
    }
    return term;
  }

  /// Tr(Q·U·ρ·U†) = Σ_j p_j·<ψ_j|Q|ψ_j> over the eigenvectors of ρ.
  PreparedTerm operator()(const DensityGoal& goal) const {
    const std::size_t size = space_.size();
    const Eigenbasis density = eigenbasis(hermitian(goal.initial, ".initial"));
    const std::vector<double>& populations = density.values;
    const double largest = std::max(-populations.front(), populations.back());
    under_key(given_.key + ".initial", [&] {
      if (largest == 0) refuse("the density matrix is zero");
    });
    std::vector<std::size_t> kept;
    for (std::size_t j = 0; j < size; ++j)
      if (std::abs(populations[j]) > negligible_population * largest) kept.push_back(j);
    Vector columns(kept.size() * size);
    std::vector<double> weights;
    for (const std::size_t j : kept) {
      for (std::size_t i = 0; i < size; ++i) columns[weights.size() * size + i] = density.vectors(i, j);
      weights.push_back(given_.weight * populations[j]);
    }

    const Portion portion(kept.size(), model_.distribution.columns);
    PreparedTerm term{stored_columns(std::make_shared<const Vector>(std::move(columns)), portion), {}, given_.running};
    term.populations.clear();
    for (const std::size_t j : kept) term.populations.push_back(populations[j]);
    term.populations = portion.of(term.populations);
    weights = portion.of(weights);
    for (const Operator& observable : goal.observable.steps) {
      const HermitianOperator op = hermitian(observable, ".observable");
      const std::vector<double> levels = eigenbasis(op).values;
      // The extremes over all unitaries pair the two spectra in the same order, or in opposite orders.
      const Interval range{std::inner_product(populations.begin(), populations.end(), levels.rbegin(), 0.0),
                           std::inner_product(populations.begin(), populations.end(), levels.begin(), 0.0)};
      term.functionals.push_back(std::make_shared<Expectation>(op, space_, Interval{levels.front(), levels.back()},
                                                               weights, scaled(given_.weight, range), workspace_));
    }
    return term;
  }

 private:
  [[nodiscard]] Warn warn_under(const char* name) const {
    return [this, name](const std::string& warning) { warn_(given_.key + name + ": " + warning); };
  }

  [[nodiscard]] std::shared_ptr<const StateSource> source_of(const State& state, const char* name) const {
    return under_key(given_.key + name, [&] { return std::make_shared<StateSource>(state, space_, warn_under(name)); });
  }

  [[nodiscard]] Columns columns_of(const std::shared_ptr<const StateSource>& source) const {
    const Portion portion(1, model_.distribution.columns);
    if (portion.first == portion.end) return {1, [](Vector&, Complex) {}};
    return {1, [source](Vector& out, Complex factor) { source->add_to(out, factor); }};
  }

  [[nodiscard]] PreparedTerm from_one(const State& initial) const {
    return {columns_of(source_of(initial, ".initial")), {}, given_.running};
  }

  [[nodiscard]] std::shared_ptr<const Vector> orthonormal(const std::vector<State>& states) const {
    const std::size_t size = space_.size();
    const std::size_t count = states.size();
    Vector columns(count * size);
    Vector one(size);
    for (std::size_t j = 0; j < count; ++j) {
      source_of(states[j], ".subspace")->write(one);
      std::copy_n(one.data(), size, columns.data() + j * size);
    }
    const auto overlaps = column_overlaps(columns, columns, size);
    under_key(given_.key + ".subspace", [&] {
      for (std::size_t i = 0; i < overlaps.size(); ++i)
        if (i / count != i % count && std::abs(overlaps[i]) > orthonormal_tolerance)
          refuse("the states are not orthonormal: the overlap of states {} and {} is {:.3g}, and {:g} is allowed",
                 i / count, i % count, std::abs(overlaps[i]), orthonormal_tolerance);
    });
    return std::make_shared<const Vector>(std::move(columns));
  }

  /// The extremes on the whole space, wherever they can be had, so that `error` means the same on a part of it.
  [[nodiscard]] Interval spectrum_of(const HermitianOperator& op, bool tell) const {
    if (space_.basis() == nullptr) return extreme_eigenvalues(op, space_);
    if (largest_piece(op, space_) > most_sites_solved) {
      if (tell)
        warn_under(".observable")(
            fmt::format("it couples more than {} spins, so `error` counts from its best value on the {} basis states "
                        "that can be reached",
                        most_sites_solved, space_.size()));
      return extremes_within(op, space_);
    }
    const Interval whole = extreme_eigenvalues(op, space_);
    if (!tell || given_.weight == 0) return whole;
    const Interval inside = extremes_within(op, space_, 1e-8);
    const double best = given_.weight > 0 ? inside.upper : inside.lower;
    const double ideal = given_.weight > 0 ? whole.upper : whole.lower;
    if (std::abs(best - ideal) > 1e-6 * radius_of(whole))
      warn_under(".observable")(fmt::format(
          "the {} basis states that can be reached cap it at {:.9g}, short of the {:.9g} that `error` counts from",
          space_.size(), best, ideal));
    return whole;
  }

  [[nodiscard]] HermitianOperator hermitian(const Operator& given, const char* name) const {
    HermitianOperator op = resolve(given, space_);
    under_key(given_.key + name, [&] { require_hermitian(op); });
    return op;
  }

  [[nodiscard]] Eigenbasis eigenbasis(const HermitianOperator& op) const {
    return diagonalize(dense_matrix_of(entries_of(op, space_)));
  }

  const ObjectiveTerm& given_;
  const Model& model_;
  const Space& space_;
  Workspace& workspace_;
  const Warn& warn_;
};

}  // namespace

PreparedTerm PreparedTerm::copy_on(Workspace& workspace) const {
  PreparedTerm copy = *this;
  for (auto& quantity : copy.functionals) quantity = quantity->copy_on(workspace);
  return copy;
}

// M = V†·S†·ψ for the initial columns S, so Tr M†M = ‖S†·ψ‖². On the whole space that is N.
GateFidelity PreparedTerm::fidelity(const Vector& state, std::size_t edge, const Model& model) const {
  const auto n = static_cast<double>(initial.count);
  const double squared_trace = std::norm(dynamic_cast<Overlap&>(at(edge)).overlap(state));
  double kept = subspace ? 0 : n;
  if (subspace) {
    const SumsOverRanks within_columns(model.space.communicator());
    for (const Complex overlap : column_overlaps(*subspace, state, model.space.size())) kept += std::norm(overlap);
    kept = model.distribution.columns.sum(kept);
  }
  return {squared_trace / (n * n), (kept + squared_trace) / (n * (n + 1)), std::max(1 - kept / n, 0.0)};
}

PreparedTerm make_term(const ObjectiveTerm& given, const Model& model, Workspace& workspace, const Warn& warn) {
  const SumsOverRanks within_columns(model.space.communicator());
  return std::visit(TermMaker(given, model, workspace, warn), given.goal.kind);
}

}  // namespace ketsweep::detail
