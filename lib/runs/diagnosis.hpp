#pragma once

#include <optional>
#include <string>
#include <vector>

#include "optimize/convergence.hpp"
#include "pipeline/functional.hpp"
#include "pipeline/pipeline.hpp"
#include "runs/conservation.hpp"

namespace ketsweep::detail {

/// How the cause begins that is named where no other is found.
inline constexpr const char* local_optimum = "this is a local optimum";

/// Looks for those reasons for a miss that can be worked out. remedies.hpp tries others out.
class Diagnosis {
 public:
  Diagnosis(Pipeline& pipeline, const Options& options) : pipeline_(pipeline), options_(options) {}

  /// Whether a conserved quantity rules out any clear gain over this result.
  bool is_at_limit(const Result& result);
  /// The likeliest first, each with its evidence and what to change.
  std::vector<std::string> causes(const Result& result, const Convergence& convergence);

 private:
  using Cause = std::optional<std::string>;

  /// The objective, if it is one overlap at the end whose vectors this rank holds whole.
  [[nodiscard]] const Overlap* overlap() const;
  /// The best error that an overlap of this size per column would leave.
  [[nodiscard]] double error_at(double size) const;
  OverlapCap cap_under(std::span<const HermitianOperator> operators);
  const OverlapCap& cap();

  Cause conserved_quantity(const Result& result);
  Cause weak_controls(const Result& result);
  Cause weak_drift(const Result& result);
  [[nodiscard]] Cause speed_limit(const Result& result, double overlap, double rate, const std::string& mover) const;
  [[nodiscard]] Cause failed_search(const Convergence& convergence) const;

  Pipeline& pipeline_;
  const Options& options_;
  std::optional<OverlapCap> cap_;
};

}  // namespace ketsweep::detail
