#pragma once

#include <optional>
#include <span>
#include <vector>
#include "kernels/composite/operator_sum.hpp"
#include "problem/model.hpp"
#include "symmetry/invariant_densities.hpp"

namespace ketsweep::detail {

/// Operators whose expectation values are read during a pass.
class Observables {
 public:
  /// A gate's are those of its first input, or with `all_inputs` the mean over all of them.
  Observables(std::vector<HermitianOperator> operators, bool all_inputs);

  [[nodiscard]] std::size_t size() const { return parts_.size() - 1; }
  [[nodiscard]] std::span<const HermitianOperator> operators() const { return std::span(parts_).subspan(1); }
  [[nodiscard]] bool takes_all_inputs() const { return all_inputs_; }
  /// The same operators, for another thread.
  [[nodiscard]] std::unique_ptr<Observables> copy() const;

  /// Adds their expectation values in columns of the model, with a weight for each of this rank's first columns.
  void add(const Vector& state, std::span<const double> weights, const Model& model, Workspace& workspace,
           std::span<double> sums);

 private:
  std::vector<HermitianOperator> parts_;  ///< behind a zero, since the contraction of a sum leaves out its first part
  bool all_inputs_;
  Workspace workspace_;
  std::optional<OperatorSum> sum_;
  std::vector<RealEntries> coordinates_;  ///< in its place, among invariant densities
};

}  // namespace ketsweep::detail
