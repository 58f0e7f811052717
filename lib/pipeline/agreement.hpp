#pragma once

#include <vector>

#include "pipeline/ensemble_dynamics.hpp"
#include "pipeline/shared_choice.hpp"

namespace ketsweep::detail {

/// Makes the choices that the members of an ensemble share: a gate's corrections, and for a while its global phase.
///
/// Each is the best one for the aim, so by the envelope theorem a gradient may take it as fixed.
class Agreement {
 public:
  explicit Agreement(EnsembleDynamics& ensemble);

  /// Whether there is anything to agree on, and whether a global phase is among it.
  [[nodiscard]] bool is_needed() const { return !terms_.empty(); }
  [[nodiscard]] bool has_phases() const { return has_phases_; }

  /// From the states as they stand, whose values it brings up to date.
  void reach(const Aim& aim);
  /// As SharedChoice::choose() gave them; empty if no term has corrections.
  [[nodiscard]] const std::vector<double>& shares() const { return shares_; }

 private:
  /// Of all members, on whichever rank.
  [[nodiscard]] Fields samples_of(std::size_t term) const;
  [[nodiscard]] std::vector<double> errors_beside(std::size_t term, bool all_chosen) const;
  void choose_phase(std::size_t term, const Aim& aim);

  EnsembleDynamics& ensemble_;
  std::vector<std::size_t> terms_;  ///< those with a choice
  bool has_phases_ = false;
  std::vector<std::vector<Complex>> turns_;  ///< for each term and member: what undoes the phase that its shifts give
  std::vector<double> shares_;
};

}  // namespace ketsweep::detail
