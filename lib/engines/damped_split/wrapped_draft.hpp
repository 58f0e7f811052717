#pragma once

#include <memory>
#include "relaxation/damped_draft.hpp"
#include "relaxation/density_shares.hpp"

namespace ketsweep::detail {

/// UρU† is U·(Uρ)†, and the two factors U give equal halves of its derivative. A run has one slice.
class WrappedDraft final : public DampedDraft {
 public:
  WrappedDraft(std::unique_ptr<Stepper> unitary, Damping& damping, const DampingSplit& split, DensityShare share,
               Workspace& workspace)
      : DampedDraft(damping, split, workspace), unitary_(std::move(unitary)), share_(share) {}

  void use(std::size_t grade) override {
    DampedDraft::use(grade);
    unitary_->use(grade);
  }
  [[nodiscard]] std::uint64_t applications() const override { return unitary_->applications(); }
  [[nodiscard]] std::uint64_t traffic() const override { return unitary_->traffic(); }

 private:
  void turn(std::span<const Slice> run, double time, const Vector& from, Vector& to) override {
    unitary_->propagate(run, time, from, to, 0);
    if (!on_densities()) return;
    auto half = workspace().borrow(from.size());
    write_adjoints(to, *half, share_);
    unitary_->propagate(run, time, *half, to, 0);
  }

  void add_derivative(std::span<const Slice> run, double time, const Vector& state, const Vector& costate,
                      Complex slope, std::size_t count, std::span<double> gradient) override {
    auto late_state = workspace().borrow(state.size());
    auto late_costate = workspace().borrow(state.size());
    std::vector<double> row(count + 1);
    unitary_->differentiate(run,
                            {run.front(),
                             time,
                             {&state, &*late_state},
                             {&costate, &*late_costate},
                             on_densities() ? 2.0 * slope : slope,
                             0,
                             0},
                            row);
    for (std::size_t m = 0; m < count; ++m) gradient[m] += row[m];
  }

  std::unique_ptr<Stepper> unitary_;
  DensityShare share_;
};

}  // namespace ketsweep::detail
