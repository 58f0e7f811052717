#include "pipeline/term_context.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "kernels/composite/callback_kernel.hpp"
#include "kernels/sparse/entries.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/algebra.hpp"
#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {
namespace {

Columns column_of_coordinates(RealEntries given) {
  return {1, [entries = std::make_shared<const RealEntries>(std::move(given))](Vector& out, Complex factor) {
            for (const auto& [place, value] : *entries) out.doubles()[place] += factor.real() * value;
          }};
}

}  // namespace

Columns stored_columns(std::shared_ptr<const Vector> all, const Portion& portion) {
  const std::size_t size = all->size() / portion.count;
  if (portion.held < portion.count || portion.first == portion.end) {
    Vector own(portion.held * size);
    std::copy(all->data() + portion.first * size, all->data() + portion.end * size, own.data());
    all = std::make_shared<const Vector>(std::move(own));
  }
  return {portion.count, [all](Vector& out, Complex factor) { add(out, factor, *all); }, portion.held};
}

void add_outer_product(std::span<Complex> matrix, Complex factor, std::span<const Complex> left,
                       std::span<const Complex> right, std::size_t first_column) {
  const std::size_t size = left.size();
  parallel_for(matrix.size() / size, matrix.size(), [&](std::size_t j, std::size_t) {
    const Complex on_left = factor * std::conj(right[first_column + j]);
    const Complex on_right = std::conj(factor * left[first_column + j]);
    if (on_left == 0.0 && on_right == 0.0) return;
    for (std::size_t i = 0; i < size; ++i) matrix[j * size + i] += on_left * left[i] + on_right * right[i];
  });
}

Interval weighted_range(double weight, Interval interval) {
  Extent extent;
  extent.add(weight, {interval});
  return extent.bounds;
}

Interval range_below_best(const ObjectiveTerm& term, double width, double duration) {
  const double top = stated_best(term.goal, term.weight).value_or(0) / (term.running ? duration : 1);
  return {top - width, top};
}

Warn TermContext::warn_under(const char* name) const {
  return [this, name](const std::string& warning) { warn(term.key + name + ": " + warning); };
}

std::shared_ptr<const StateSource> TermContext::source_of(const State& state, const char* name) const {
  auto source =
      under_key(term.key + name, [&] { return std::make_shared<StateSource>(state, space(), warn_under(name)); });
  for (const double energy : source->energies()) note_ground(name, energy, 1);
  return source;
}

void TermContext::note_ground(const char* name, double energy, std::size_t states) const {
  // A target that moves has one on every edge.
  constexpr std::ptrdiff_t most_per_key = 4;
  if (std::ranges::count(grounds, term.key + name, &GroundLevel::key) < most_per_key)
    grounds.push_back({term.key + name, energy, states});
}

Columns TermContext::columns_of(const std::shared_ptr<const StateSource>& source) const {
  const Portion portion(1, model.distribution.columns);
  if (portion.first == portion.end) return {1, [](Vector&, Complex) {}};
  return {1, [source](Vector& out, Complex factor) { source->add_to(out, factor); }};
}

PreparedTerm TermContext::from_one(const State& initial) const {
  return {
      .initial = model.has_densities() ? density_of(initial, ".initial") : columns_of(source_of(initial, ".initial")),
      .functionals = {},
      .running = term.running,
      .has_outcomes = true};
}

HermitianOperator TermContext::hermitian(const Operator& given, const char* name) const {
  HermitianOperator op = resolve(given, space());
  under_key(term.key + name, [&] { require_hermitian(op); });
  return op;
}

std::shared_ptr<Functional> TermContext::overlap(Columns target, Overlap::Form form) const {
  std::optional<Interval> damped;
  if (model.relaxation.acts()) damped = weighted_range(term.weight, {form == Overlap::Form::real_part ? -1.0 : 0.0, 1});
  return std::make_shared<Overlap>(std::move(target), form, term.weight, workspace, damped);
}

std::shared_ptr<Functional> TermContext::linear(Columns target, Interval range) const {
  target.count = 1;  // an Overlap takes the mean over its columns
  return std::make_shared<Overlap>(std::move(target), Overlap::Form::real_part, term.weight, workspace,
                                   weighted_range(term.weight, range));
}

// The factors on Hermitian matrices are real.
Columns TermContext::density_of(const std::shared_ptr<const StateSource>& source) const {
  const auto state = std::make_shared<Vector>(space().size());
  columns_of(source).write(*state);
  return {1, [state, share = model.density_share()](Vector& out, Complex factor) {
            add_outer_product(out.span().first(share.entries()), factor / 2.0, state->span(), state->span(),
                              share.first);
          }};
}

Columns TermContext::density_of(const State& state, const char* name) const {
  if (!model.invariant) return density_of(source_of(state, name));
  // Only a state that takes a vector has warnings or ground levels to report.
  if (stored_vectors(state) > 0) static_cast<void>(source_of(state, name));
  return column_of_coordinates(model.invariant->coordinates_of(StateSource::superposition_of(state, space())));
}

Columns TermContext::density_of(const HermitianOperator& op) const {
  return model.invariant ? column_of_coordinates(model.invariant->coordinates_of(op.words))
                         : density_of(entries_of(op, space()));
}

Columns TermContext::density_of(const Matrix& matrix, double factor) const {
  if (const Portion portion(1, model.distribution.columns); portion.first == portion.end) factor = 0;
  return {1, [matrix, factor, share = model.density_share()](Vector& out, Complex more) {
            for (const auto& [row, column, value] : matrix.entries())
              if (share.holds(column)) out[share.place(row, column)] += factor * more * value;
          }};
}

Interval TermContext::expectation_range(Interval spectrum) const {
  if (model.relaxation.loss() == nullptr) return spectrum;
  return {std::min(spectrum.lower, 0.0), std::max(spectrum.upper, 0.0)};
}

void TermContext::require_free_phase(const Goal& goal) const {
  if (goal.phase() == Phase::fixed && !model.relaxation.jumps().empty())
    throw InvalidInput(
        term.key +
            ".phase: a density matrix has no global phase, so \"fixed\" has no meaning with dissipators; use \"free\"",
        term.key + ".phase");
}

std::shared_ptr<Functional> TermContext::expectation(const HermitianOperator& op, Interval spectrum,
                                                     std::vector<double> weights, Interval range) const {
  return std::make_shared<Expectation>(op, space(), model.relaxation.acts() ? Interval{} : spectrum, std::move(weights),
                                       weighted_range(term.weight, range), workspace);
}

PreparedTerm make_term(const ObjectiveTerm& given, const Model& model, Workspace& workspace, const Warn& warn) {
  const SumsOverRanks within_columns(model.space.communicator());
  std::vector<GroundLevel> grounds;
  PreparedTerm term = given.goal.kind->prepare(given.goal, {given, model, workspace, warn, grounds});
  term.findings.grounds = std::move(grounds);
  if (const auto best = stated_best(given.goal, given.weight); best && given.weight != 0) {
    under_key(given.key + ".best", [&] {
      if (const double least = term.range(model).lower; *best <= least)
        refuse(
            "is {}, but no pulse has a value below {:.9g}. It is the best value of the term with its weight, so "
            "under weight = -1 it is minus the lowest energy",
            *best, least);
    });
    term.best = *best;
  }
  return term;
}

}  // namespace ketsweep::detail
