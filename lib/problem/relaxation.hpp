#pragma once

#include <optional>

#include "hilbert/hermitian_operator.hpp"

namespace ketsweep::detail {

/// What one key adds to dρ/dt: a [[dissipator]], the system's t1 or t2, or its loss.
struct RelaxationSource {
  std::string key;
  std::string description;
  std::vector<HermitianParts> jumps{};      ///< each is √rate·L
  std::optional<HermitianOperator> loss{};  ///< in place of them
  /// If its rate follows a formula, the jumps are those of the rate 1, and this is the rate's place among the numbers
  /// on the driven operators.
  std::optional<std::size_t> coefficient{};
};

/// dρ/dt gains Σ (LρL† − {L†L, ρ}/2) − {loss, ρ}/2.
struct Relaxation {
  /// Checks the system's keys, and places their patterns.
  Relaxation(const System& system, const Space& space);
  Relaxation() = default;

  [[nodiscard]] bool acts() const { return !sources.empty(); }
  /// Whether any rate follows a formula.
  [[nodiscard]] bool is_steered() const;
  /// The sources whose rates are constant, and then each other one by itself.
  [[nodiscard]] std::vector<Relaxation> by_rates() const;
  [[nodiscard]] std::vector<const HermitianParts*> jumps() const;
  /// Null if there is none.
  [[nodiscard]] const HermitianOperator* loss() const;
  /// The parts of every jump, and the loss. A symmetry must keep each of them.
  [[nodiscard]] std::vector<const HermitianOperator*> operators() const;
  /// L†L for each jump, and then the loss: the rates at which a state leaves by each way.
  [[nodiscard]] std::vector<HermitianOperator> decay_operators(const Space& space) const;
  /// About how many terms those have.
  [[nodiscard]] double decay_terms() const;

  std::vector<RelaxationSource> sources;
  bool is_asked_for = false;  ///< by the problem. It stays so where sources are taken out to see what they cost
};

/// A†A
Matrix adjoint_times_itself(const Matrix& matrix);

}  // namespace ketsweep::detail
