#pragma once

#include "pipeline/prepared_term.hpp"
#include "pipeline/state_source.hpp"

namespace ketsweep::detail {

/// This rank's part of columns that are stored one after another.
Columns stored_columns(std::shared_ptr<const Vector> all, const Portion& portion);
/// matrix += factor·|left><right| + h.c., for the columns from that one on.
void add_outer_product(std::span<Complex> matrix, Complex factor, std::span<const Complex> left,
                       std::span<const Complex> right, std::size_t first_column = 0);

/// The values of weight·x, for x in the interval.
Interval weighted_range(double weight, Interval interval);

/// For a functional whose values are not known: about `width` of them, up to the term's best value or else to 0. It
/// only sets the scale of tolerances and steps.
Interval range_below_best(const ObjectiveTerm& term, double width, double duration);

/// What an ObjectiveKind has at hand to prepare a term. A `name` is a key of the term, such as ".target", which the
/// warnings and refusals then name.
struct TermContext {
  const ObjectiveTerm& term;
  const Model& model;
  Workspace& workspace;
  const Warn& warn;
  std::vector<GroundLevel>& grounds;  ///< gathers those that the term meets

  [[nodiscard]] const Space& space() const { return model.space; }
  [[nodiscard]] Warn warn_under(const char* name) const;
  void note_ground(const char* name, double energy, std::size_t states) const;
  [[nodiscard]] std::shared_ptr<const StateSource> source_of(const State& state, const char* name) const;
  [[nodiscard]] Columns columns_of(const std::shared_ptr<const StateSource>& source) const;
  /// A term that propagates this one state, and has no functional yet.
  [[nodiscard]] PreparedTerm from_one(const State& initial) const;
  [[nodiscard]] HermitianOperator hermitian(const Operator& given, const char* name) const;

  /// Refuses a fixed phase under dissipators.
  void require_free_phase(const Goal& goal) const;
  /// A function of <target|ψ>, with the term's weight.
  [[nodiscard]] std::shared_ptr<Functional> overlap(Columns target, Overlap::Form form) const;
  /// As Expectation. The weights hold the term's, and the range does not.
  [[nodiscard]] std::shared_ptr<Functional> expectation(const HermitianOperator& op, Interval spectrum,
                                                        std::vector<double> weights, Interval range) const;
  /// weight·Σ Tr(target·ρ) over density matrices. `range` holds the sum.
  [[nodiscard]] std::shared_ptr<Functional> linear(Columns target, Interval range) const;
  /// |state><state|, as the one column of a term.
  [[nodiscard]] Columns density_of(const std::shared_ptr<const StateSource>& source) const;
  [[nodiscard]] Columns density_of(const State& state, const char* name) const;
  /// The same for factor·matrix, and for an operator.
  [[nodiscard]] Columns density_of(const Matrix& matrix, double factor = 1) const;
  [[nodiscard]] Columns density_of(const HermitianOperator& op) const;
  /// The values that a state of norm 1 can give, from the extreme eigenvalues. A loss may shrink it to nothing.
  [[nodiscard]] Interval expectation_range(Interval spectrum) const;
};

/// Forms the states and finds the spectra that the goal needs.
PreparedTerm make_term(const ObjectiveTerm& given, const Model& model, Workspace& workspace, const Warn& warn);

}  // namespace ketsweep::detail
