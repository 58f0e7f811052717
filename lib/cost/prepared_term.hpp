#pragma once

#include <memory>
#include <vector>

#include "core/failure.hpp"
#include "cost/functional.hpp"
#include "ketsweep/result.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// The one shape of every objective: columns to propagate, and a functional to measure on them.
struct PreparedTerm {
  Columns initial;
  std::vector<std::shared_ptr<Functional>> functionals;  ///< one, or one per edge
  bool running = false;                                  ///< integrated over the pulse, or taken at its end
  bool is_gate = false;
  std::shared_ptr<const Vector> subspace{};  ///< all its initial columns, if a gate can leak out of them
  std::vector<double> populations{1};        ///< of the first columns, in the state that the system is said to be in

  /// A copy that another thread can use, with this workspace.
  [[nodiscard]] PreparedTerm copy_on(Workspace& workspace) const;
  /// Of a gate, with its columns on this edge.
  [[nodiscard]] GateFidelity fidelity(const Vector& state, std::size_t edge, const Model& model) const;

  [[nodiscard]] Functional& at(std::size_t edge) const { return *functionals[functionals.size() == 1 ? 0 : edge]; }
};

/// Forms the states and finds the spectra that the goal needs.
PreparedTerm make_term(const ObjectiveTerm& given, const Model& model, Workspace& workspace, const Warn& warn);

}  // namespace ketsweep::detail
