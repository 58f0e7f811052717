// An observable of a density matrix, Tr(Q·U·ρ·U†). F2 of the paper.
#include <numeric>

#include "cost/term_context.hpp"
#include "kernels/sparse/entries.hpp"
#include "linalg/decompositions.hpp"
#include "objectives/kinds.hpp"

namespace ketsweep::detail {

namespace {

// Eigenvalues of a density matrix below this share of the largest are rounding.
constexpr double negligible_population = 1e-14;

/// Tr(Q·U·ρ·U†) = Σ_j p_j·<ψ_j|Q|ψ_j> over the eigenvectors of ρ.
PreparedTerm prepare_density(const Goal& goal, const TermContext& context) {
  const auto eigenbasis = [&](const HermitianOperator& op) {
    return diagonalize(dense_matrix_of(entries_of(op, context.space())));
  };
  const std::size_t size = context.space().size();
  const Eigenbasis density = eigenbasis(context.hermitian(goal.get<Operator>("initial"), ".initial"));
  const std::vector<double>& populations = density.values;
  const double largest = std::max(-populations.front(), populations.back());
  under_key(context.term.key + ".initial", [&] {
    if (largest == 0) refuse("the density matrix is zero");
  });
  std::vector<std::size_t> kept;
  for (std::size_t j = 0; j < size; ++j)
    if (std::abs(populations[j]) > negligible_population * largest) kept.push_back(j);
  Vector columns(kept.size() * size);
  std::vector<double> weights;
  for (const std::size_t j : kept) {
    for (std::size_t i = 0; i < size; ++i) columns[weights.size() * size + i] = density.vectors(i, j);
    weights.push_back(context.term.weight * populations[j]);
  }

  const Portion portion(kept.size(), context.model.distribution.columns);
  PreparedTerm term{
      stored_columns(std::make_shared<const Vector>(std::move(columns)), portion), {}, context.term.running};
  term.populations.clear();
  for (const std::size_t j : kept) term.populations.push_back(populations[j]);
  term.populations = portion.of(term.populations);
  weights = portion.of(weights);
  for (const Operator& observable : goal.get<PerEdge<Operator>>("observable").steps) {
    const HermitianOperator op = context.hermitian(observable, ".observable");
    const std::vector<double> levels = eigenbasis(op).values;
    // The extremes over all unitaries pair the two spectra in the same order, or in opposite orders.
    const Interval range{std::inner_product(populations.begin(), populations.end(), levels.rbegin(), 0.0),
                         std::inner_product(populations.begin(), populations.end(), levels.begin(), 0.0)};
    term.functionals.push_back(
        std::make_shared<Expectation>(op, context.space(), Interval{levels.front(), levels.back()}, weights,
                                      weighted_range(context.term.weight, range), context.workspace));
  }
  return term;
}

Demand density_demand(const Goal& /*goal*/, const Space& space) {
  return {.columns = space.dimension(), .stored = space.dimension(), .square = true};
}

}  // namespace

const ObjectiveKind& density_kind() {
  static const ObjectiveKind kind{"density",
                                  {{{"initial", Operator{}}}, {{"observable", PerEdge<Operator>{}}}},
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
