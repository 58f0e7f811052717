// An observable of a density matrix, Tr(Q·U·ρ·U†). F2 of the paper.
#include <boost/pending/disjoint_sets.hpp>
#include <numeric>

#include "kernels/sparse/entries.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/decompositions.hpp"
#include "pipeline/term_context.hpp"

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

PreparedTerm prepare_density(const Goal& goal, const TermContext& context) {
  const Matrix initial = entries_of(context.hermitian(goal.get<Operator>("initial"), ".initial"), context.space());
  const Eigenbasis density = diagonalize(dense_matrix_of(initial));
  const std::vector<double>& populations = density.values;
  const double largest = std::max(-populations.front(), populations.back());
  under_key(context.term.key + ".initial", [&] {
    if (largest == 0) refuse("the density matrix is zero");
  });
  // As one column it has a norm of 1, like any other.
  const double length = std::sqrt(std::inner_product(populations.begin(), populations.end(), populations.begin(), 0.0));
  const bool as_one_column = context.model.has_densities();
  PreparedTerm term = as_one_column ? PreparedTerm{.initial = context.density_of(initial, 1 / length),
                                                   .functionals = {},
                                                   .running = context.term.running,
                                                   .populations = {length}}
                                    : term_of_eigenvectors(density, largest, context);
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
    term.functionals.push_back(as_one_column ? context.linear(context.density_of(matrix, length), range)
                                             : context.expectation(op, spectrum, weights, range));
  }
  return term;
}

Demand density_demand(const Goal& /*goal*/, const Space& space) {
  return {.columns = space.dimension(), .stored = space.dimension(), .square = true};
}

}  // namespace

const ObjectiveKind& density_kind() {
  static const ObjectiveKind kind{
      "density",
      {{{"initial", Operator{}}}, {{"observable", PerEdge<Operator>{}}}, {{"best", 0.0}, false}},
      [](const Goal&) { return std::string("density"); },
      density_demand,
      prepare_density};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

Objective density(Operator initial, Operator observable) {
  return Objective(
      {&detail::density_kind(),
       {{"initial", std::move(initial)}, {"observable", detail::PerEdge<Operator>{{std::move(observable)}}}}});
}

Objective density(Operator initial, Moving<Operator> observable) {
  return Objective(
      {&detail::density_kind(),
       {{"initial", std::move(initial)}, {"observable", detail::PerEdge<Operator>{{}, std::move(observable)}}}});
}

}  // namespace ketsweep
