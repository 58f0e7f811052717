#pragma once

#include <memory>
#include <vector>

#include "core/failure.hpp"
#include "ketsweep/result.hpp"
#include "linalg/dense_matrix.hpp"
#include "pipeline/functional.hpp"
#include "pipeline/shared_choice.hpp"
#include "pipeline/trajectory.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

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

/// The one shape of every objective: columns to propagate, and a functional to measure on them.
struct PreparedTerm {
  Columns initial;
  std::vector<std::shared_ptr<Functional>> functionals;  ///< one, or one per edge of the slices
  bool running = false;                                  ///< integrated over the pulse, or taken at its end
  bool is_gate = false;
  std::shared_ptr<const Vector> subspace{};  ///< all the columns that a gate is to end in, if it can leak out of them
  std::vector<double> populations{1};        ///< of the first columns, in the state that the system is said to be in
  /// For a gate that is more than an Overlap of state vectors: its fidelities and corrections, from the last columns.
  std::function<TermValue(const Vector&)> read_gate{};
  std::shared_ptr<SharedChoice> shared{};  ///< null without an ensemble, or if the term leaves nothing free
  /// Of a gate on state vectors whose global phase is free, in an ensemble: the columns that it is to reach.
  std::optional<Columns> phased_target{};
  std::optional<double> best{};  ///< the user's own, in place of the top of its range
  TermFindings findings{};
  std::vector<double> inputs{};  ///< of a gate: as `populations`, for the mean over all its input states
  /// Of a gate that is a channel: what it makes of |i><j|, at the place j·d + i, from the last columns.
  std::function<std::vector<DenseMatrix>(const Vector&)> read_channel{};
  bool has_outcomes = false;  ///< its columns and populations are one state of the system

  /// A copy that another thread can use, with this workspace.
  [[nodiscard]] PreparedTerm copy_on(Workspace& workspace) const;
  [[nodiscard]] PreparedTerm for_member(const EnsembleMember& member) const;
  /// Of a gate, with its columns on the last edge. The value is left out.
  [[nodiscard]] TermValue gate_figures(const Vector& state, const Model& model) const;

  /// As Trajectory::read, for these columns.
  void read(Observables& observables, const Vector& state, double weight, const Model& model, Workspace& workspace,
            std::span<double> sums) const;
  /// What the functional on this edge of the steps counts for: its weight in the integral, or 1 at the end.
  [[nodiscard]] double edge_weight(std::size_t edge, const Model& model) const;
  /// The values that the term can have.
  [[nodiscard]] Interval range(const Model& model) const;
  /// On this edge of the slices.
  [[nodiscard]] Functional& at(std::size_t edge) const { return *functionals[functionals.size() == 1 ? 0 : edge]; }
};

/// All terms of a model, with the work space of their functionals.
struct PreparedTerms {
  Workspace workspace;
  std::vector<PreparedTerm> terms;
};

/// From |Tr M|² and Tr M†M, on n states.
inline GateFidelity gate_fidelity(double squared_trace, double kept, double n) {
  return {squared_trace / (n * n), (kept + squared_trace) / (n * (n + 1)), std::max(1 - kept / n, 0.0)};
}

}  // namespace ketsweep::detail
