// An observable of a density matrix, Tr(Q·U·ρ·U†), which is F2 of the paper; or its distance from a target.
#include <boost/pending/disjoint_sets.hpp>
#include <numeric>

#include "kernels/sparse/entries.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/decompositions.hpp"
#include "objectives/state_score.hpp"

namespace ketsweep::detail {

namespace {

// Eigenvalues of a density matrix below this share of the largest are rounding.
constexpr double negligible_population = 1e-14;

/// The extremes over all unitaries pair the two spectra in the same order, or in opposite orders. Relaxation can do
/// more: it may put all the positive populations on one extreme level, and all the negative ones on the other.
Interval density_range(const std::vector<double>& populations, const std::vector<double>& levels,
                       const TermContext& context) {
  if (!context.model.relaxation.acts())
    return {std::inner_product(populations.begin(), populations.end(), levels.rbegin(), 0.0),
            std::inner_product(populations.begin(), populations.end(), levels.begin(), 0.0)};
  Extent sum;
  for (const double population : populations)
    sum.add(population, {context.expectation_range({levels.front(), levels.back()})});
  return sum.bounds;
}

/// The sets of basis states that the Hamiltonians, the relaxation and the initial density connect.
std::vector<std::vector<std::size_t>> connected_sets(const Matrix& initial, const Model& model) {
  const std::size_t size = model.space.size();
  boost::disjoint_sets_with_storage<> connected(size);
  const auto connect = [&](const Matrix& matrix) {
    for (const auto& [row, column, value] : matrix.entries()) connected.union_set(row, column);
  };
  connect(initial);
  for (const HermitianOperator& op : model.operators) connect(entries_of(op, model.space));
  for (const HermitianOperator* op : model.relaxation.operators()) connect(entries_of(*op, model.space));
  std::vector<std::vector<std::size_t>> sets(size);
  for (std::size_t i = 0; i < size; ++i) sets[connected.find_set(i)].push_back(i);
  std::erase_if(sets, [](const auto& set) { return set.empty(); });
  return sets;
}

/// The eigenvalues of the matrix's block on each set.
Fields block_spectra(const Matrix& matrix, const std::vector<std::vector<std::size_t>>& sets) {
  const DenseMatrix dense = dense_matrix_of(matrix);
  Fields spectra;
  for (const auto& set : sets) {
    DenseMatrix block(set.size(), set.size(), true);
    for (std::size_t j = 0; j < set.size(); ++j)
      for (std::size_t i = 0; i < set.size(); ++i) block.set(i, j, dense(set[i], set[j]));
    spectra.push_back(diagonalize(std::move(block)).values);
  }
  return spectra;
}

/// Tr(Q·U·ρ·U†) = Σ_j p_j·<ψ_j|Q|ψ_j> over the eigenvectors of ρ.
PreparedTerm term_of_eigenvectors(const Eigenbasis& density, double largest, const TermContext& context) {
  const std::size_t size = context.space().size();
  std::vector<std::size_t> kept;
  for (std::size_t j = 0; j < size; ++j)
    if (std::abs(density.values[j]) > negligible_population * largest) kept.push_back(j);
  Vector columns(kept.size() * size);
  std::vector<double> populations;
  for (const std::size_t j : kept) {
    for (std::size_t i = 0; i < size; ++i) columns[populations.size() * size + i] = density.vectors(i, j);
    populations.push_back(density.values[j]);
  }
  const Portion portion(kept.size(), context.model.distribution.columns);
  return {.initial = stored_columns(std::make_shared<const Vector>(std::move(columns)), portion),
          .functionals = {},
          .running = context.term.running,
          .populations = portion.of(populations)};
}

/// A density that is to be propagated.
struct InitialDensity {
  InitialDensity(const Operator& given, const TermContext& context)
      : matrix(entries_of(context.hermitian(given, ".initial"), context.space())),
        basis(diagonalize(dense_matrix_of(matrix))),
        length(std::sqrt(std::inner_product(basis.values.begin(), basis.values.end(), basis.values.begin(), 0.0))) {
    under_key(context.term.key + ".initial", [&] {
      if (length == 0) refuse("the density matrix is zero");
    });
  }

  // As one column it has a norm of 1, like any other.
  [[nodiscard]] PreparedTerm term(const TermContext& context) const {
    const std::vector<double>& populations = basis.values;
    PreparedTerm made = context.model.has_densities()
                            ? PreparedTerm{.initial = context.density_of(matrix, 1 / length),
                                           .functionals = {},
                                           .running = context.term.running,
                                           .populations = {length}}
                            : term_of_eigenvectors(basis, std::max(-populations.front(), populations.back()), context);
    made.has_outcomes = populations.front() > -1e-9 &&
                        std::abs(std::accumulate(populations.begin(), populations.end(), 0.0) - 1) < 1e-9;
    return made;
  }

  Matrix matrix;
  Eigenbasis basis;
  double length;
};

/// 1 − ‖ρ − target‖²/2. No evolution takes ‖ρ‖ beyond the sum of the sizes of its first populations.
PreparedTerm prepare_transfer(const InitialDensity& start, const Operator& given, const TermContext& context) {
  const auto target = std::make_shared<const DenseMatrix>(
      dense_matrix_of(entries_of(context.hermitian(given, ".target"), context.space())));
  double squares = 0;
  for (std::size_t i = 0; i < target->real.size(); ++i) squares += std::norm((*target)(i, 0));
  double farthest = std::sqrt(squares);
  for (const double population : start.basis.values) farthest += std::abs(population);
  const auto closeness = [target](const FinalStates& end, std::span<Complex> derivative) {
    double distance = 0;
    for (std::size_t i = 0; i < derivative.size(); ++i) {
      const Complex difference = end.amplitudes[i] - (*target)(i, 0);
      distance += std::norm(difference);
      derivative[i] = -difference / 2.0;
    }
    return 1 - distance / 2;
  };
  PreparedTerm term = start.term(context);
  term.functionals.push_back(state_score(closeness, {true, true, false},
                                         weighted_range(context.term.weight, {1 - farthest * farthest / 2, 1}), term,
                                         context));
  return term;
}

PreparedTerm prepare_density(const Goal& goal, const TermContext& context) {
  const InitialDensity start(goal.get<Operator>("initial"), context);
  if (const auto* target = goal.find<Operator>("target")) return prepare_transfer(start, *target, context);
  const Matrix& initial = start.matrix;
  const std::vector<double>& populations = start.basis.values;
  const bool as_one_column = context.model.has_densities();
  PreparedTerm term = start.term(context);
  std::vector<double> weights = term.populations;
  for (double& weight : weights) weight *= context.term.weight;

  // No population leaves its set, so each set has extremes of its own.
  const auto sets = connected_sets(initial, context.model);
  const Fields shares = sets.size() > 1 ? block_spectra(initial, sets) : Fields{populations};
  for (const Operator& observable : goal.get<PerEdge<Operator>>("observable").steps) {
    const HermitianOperator op = context.hermitian(observable, ".observable");
    const Matrix matrix = entries_of(op, context.space());
    const Fields levels = block_spectra(matrix, sets);
    Extent sum;
    Interval spectrum{HUGE_VAL, -HUGE_VAL};
    for (std::size_t i = 0; i < sets.size(); ++i) {
      sum.add(1, {density_range(shares[i], levels[i], context)});
      spectrum = {std::min(spectrum.lower, levels[i].front()), std::max(spectrum.upper, levels[i].back())};
    }
    const Interval range = sum.bounds;
    term.functionals.push_back(as_one_column ? context.linear(context.density_of(matrix, start.length), range)
                                             : context.expectation(op, spectrum, weights, range));
  }
  return term;
}

Demand density_demand(const Goal& goal, const Space& space) {
  // The distance from a target takes that matrix, and five on the way to its derivative.
  const double matrices = goal.has("target") ? 7 : 1;
  return {.columns = space.dimension(),
          .stored = matrices * space.dimension(),
          .square = true,
          .is_convex = !goal.has("target")};
}

void check_density(const ObjectiveTerm& term, const Model& /*model*/) {
  under_key(term.key, [&] {
    if (!term.goal.has("observable") && !term.goal.has("target")) refuse("`observable` is missing, or else a `target`");
    if (term.goal.has("observable") && term.goal.has("target"))
      refuse("`target` cannot stand beside `observable`: keep one of the two");
  });
}

}  // namespace

PreparedTerm density_term(const Operator& initial, const TermContext& context) {
  return InitialDensity(initial, context).term(context);
}

const ObjectiveKind& density_kind() {
  static const ObjectiveKind kind{.name = "density",
                                  .keys = {{{"initial", Operator{}}},
                                           {{"observable", PerEdge<Operator>{}}, false},
                                           {{"target", Operator{}}, false},
                                           {{"best", 0.0}, false}},
                                  .describe = [](const Goal&) { return std::string("density"); },
                                  .demand = density_demand,
                                  .prepare = prepare_density,
                                  .check = check_density};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

Objective density(Operator initial, Operator observable) {
  return Objective(
      {&detail::density_kind(),
       {{"initial", std::move(initial)}, {"observable", detail::PerEdge<Operator>{{std::move(observable)}}}}});
}

Objective density_transfer(Operator initial, Operator target) {
  return Objective({&detail::density_kind(), {{"initial", std::move(initial)}, {"target", std::move(target)}}});
}

Objective density(Operator initial, Moving<Operator> observable) {
  return Objective(
      {&detail::density_kind(),
       {{"initial", std::move(initial)}, {"observable", detail::PerEdge<Operator>{{}, std::move(observable)}}}});
}

}  // namespace ketsweep
