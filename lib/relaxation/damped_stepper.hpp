#pragma once

#include <utility>

#include "linalg/algebra.hpp"
#include "linalg/workspace.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

/// A Stepper for evolution that cannot be undone. It crosses each slice in equal pieces.
///
/// differentiate() takes one slice, with the state on its early edge and the costate on its late one. Only the costate
/// moves. The states within the slice are found again by halving it, which holds log₂(pieces) of them at a time.
class DampedStepper : public Stepper {
 public:
  explicit DampedStepper(Workspace& workspace) : workspace_(workspace) {}

  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                 double tolerance) override {
    const Vector* current = &from;
    for (const Slice slice : slices)
      for (std::size_t left = cut(slice, std::abs(time), tolerance, false); left > 0; --left)
        advance(*std::exchange(current, &to), to, time < 0);
  }

  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override {
    const auto [from, to] = first.costate;
    if (to != from) assign(*to, 1, *from);
    go_back(cut(slices.front(), std::abs(first.time), first.tolerance, true), *first.state.from, *to, first.slope,
            rows.first(rows.size() - 1));
  }

 protected:
  /// Prepares the pieces of a slice, and returns their number.
  virtual std::size_t cut(Slice slice, double time, double tolerance, bool with_derivative) = 0;
  /// Crosses one piece, or applies the adjoint of that. `to` may be `from`.
  virtual void advance(const Vector& from, Vector& to, bool adjoint) = 0;
  /// Takes the costate back across one piece, and adds Re<slope·costate|∂piece|state> for each driven operator.
  virtual void reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) = 0;

  [[nodiscard]] Workspace& workspace() const { return workspace_; }

 private:
  void go_back(std::size_t pieces, const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) {
    for (; pieces > 1; pieces /= 2) {
      auto middle = workspace_.borrow(state.size());
      for (std::size_t i = 0; i < pieces / 2; ++i) advance(i == 0 ? state : *middle, *middle, false);
      go_back(pieces - pieces / 2, *middle, costate, slope, gradient);
    }
    reverse(state, costate, slope, gradient);
  }

  Workspace& workspace_;
};

}  // namespace ketsweep::detail
