#pragma once

#include "engines/jumps/jump_records.hpp"
#include "linalg/workspace.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// to = L·from, or with `adjoint` L†·from. `to` is another vector.
void apply_jump(const HermitianParts& jump, bool adjoint, const Vector& from, Vector& to, const Space& space,
                Workspace& workspace);

/// Makes the jumps of a record between the steps of a DampedStepper, and within them.
class JumpingStepper final : public Stepper {
 public:
  JumpingStepper(Stepper& damped, const Model& model, Workspace& workspace)
      : damped_(damped), model_(model), workspace_(workspace), ways_(model.relaxation.jumps()) {}

  void follow(const JumpRecord& record) { record_ = &record; }

  /// Forward in time.
  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to, double tolerance) override;
  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override;

 private:
  using Jumps = std::span<const JumpRecord::Jump>;

  [[nodiscard]] Jumps jumps_in(Slice step) const;
  /// From that time within the step to just after the jump.
  void reach(const JumpRecord::Jump& jump, Slice step, double since, const Vector& from, Vector& to, double tolerance);
  /// As differentiate(), for the rest of a step from that time on, in which these jumps are left.
  void go_back(Jumps jumps, double since, Crossing crossing, std::span<double> row);

  Stepper& damped_;
  const Model& model_;
  Workspace& workspace_;
  std::vector<const HermitianParts*> ways_;
  const JumpRecord* record_ = nullptr;
};

}  // namespace ketsweep::detail
