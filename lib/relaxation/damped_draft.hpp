#pragma once

#include <algorithm>
#include <vector>
#include "relaxation/damped_stepper.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {

/// How a draft under relaxation crosses a step: in pieces, each a unitary step and then a Taylor step of the damping.
struct DampingSplit {
  std::vector<std::size_t> pieces{};  ///< at each grade
  /// At the first grades, in place of pieces: the damping comes only once in so many steps, and after the last.
  std::vector<std::size_t> strides{};
  std::size_t slices = 0;
  bool second_order = false;  ///< of the Taylor step
  bool is_steered = false;    ///< a rate follows a formula, so that the damping has no stride

  [[nodiscard]] std::size_t stride(std::size_t grade) const { return grade < strides.size() ? strides[grade] : 1; }
};

/// The stepper of such a draft. Its two forms differ in their unitary steps.
class DampedDraft : public DampedStepper {
 public:
  DampedDraft(Damping& damping, DampingSplit split, Workspace& workspace)
      : DampedStepper(workspace), damping_(damping), split_(std::move(split)) {}

  void use(std::size_t grade) override {
    pieces_ = split_.pieces[grade];
    stride_ = split_.stride(grade);
  }
  [[nodiscard]] std::size_t stride() const final { return stride_; }

  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to, double tolerance) final {
    if (stride_ == 1) return DampedStepper::propagate(slices, time, from, to, tolerance);
    take_run(slices, std::abs(time));
    advance(from, to, time < 0);
  }

  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) final {
    if (stride_ == 1) return DampedStepper::differentiate(slices, first, rows);
    take_run(slices, std::abs(first.time));
    advance(*first.costate.from, *first.costate.to, true);
    add_derivative(run_, length_, *first.state.from, *first.costate.to, first.slope, rows.size() / slices.size() - 1,
                   rows);
  }

 protected:
  /// The unitary steps of slices that are in the order of time, or with a negative time their inverse. `to` may be
  /// `from`.
  virtual void turn(std::span<const Slice> run, double time, const Vector& from, Vector& to) = 0;
  /// Adds the derivative of the steps just turned, from the state and the costate on their early edge. The last slice
  /// has the first row. Each row has `count` derivatives, and the next begins one number after them.
  virtual void add_derivative(std::span<const Slice> run, double time, const Vector& state, const Vector& costate,
                              Complex slope, std::size_t count, std::span<double> rows) = 0;

  [[nodiscard]] bool on_densities() const { return damping_.on_densities(); }

 private:
  void take_run(std::span<const Slice> slices, double length) {
    run_.assign(slices.begin(), slices.end());
    std::ranges::sort(run_, {}, &Slice::index);
    length_ = length;
    const std::size_t since = run_.back().index % stride_ + 1;
    damped_time_ = since == stride_ || run_.back().index + 1 == split_.slices ? static_cast<double>(since) * length : 0;
  }

  std::size_t cut(Slice slice, double time, double /*tolerance*/, bool /*with_derivative*/) final {
    take_run(std::array{slice}, time / static_cast<double>(pieces_));
    damping_.set_rates(slice.fields);
    return pieces_;
  }

  void damp(const Vector& x, Vector& to, bool adjoint) {
    if (!split_.second_order) return damping_.apply({&x, &to, adjoint, damped_time_, 1});
    auto middle = workspace().borrow(x.size());
    damping_.apply({&x, &*middle, adjoint, damped_time_ / 2, 1});
    damping_.apply({.x = &*middle, .out = &to, .adjoint = adjoint, .damp = damped_time_, .addend = &x});
  }

  void advance(const Vector& from, Vector& to, bool adjoint) final {
    if (damped_time_ == 0) return turn(run_, adjoint ? -length_ : length_, from, to);
    auto between = workspace().borrow(from.size());
    adjoint ? damp(from, *between, true) : turn(run_, length_, from, *between);
    adjoint ? turn(run_, -length_, *between, to) : damp(*between, to, false);
  }

  void reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) final {
    if (split_.is_steered) add_rates_derivative(state, costate, slope, gradient);
    advance(costate, costate, true);
    add_derivative(run_, length_, state, costate, slope, gradient.size(), gradient);
  }

  // To the order of the Taylor step, it changes by τ·(1 + τD/2)·∂D·(1 + τD/2).
  void add_rates_derivative(const Vector& state, const Vector& costate, Complex slope, std::span<double> gradient) {
    const double half = split_.second_order ? damped_time_ / 2 : 0;
    auto left = workspace().borrow(state.size());
    auto right = workspace().borrow(state.size());
    turn(run_, length_, state, *left);
    damping_.apply({&*left, &*right, false, half, 1});
    damping_.apply({&costate, &*left, true, half, 1});
    damping_.contract(damped_time_ * slope, *left, *right, gradient);
  }

  Damping& damping_;
  DampingSplit split_;
  std::size_t pieces_ = 1;
  std::size_t stride_ = 1;
  std::vector<Slice> run_;
  double length_ = 0;  ///< of a unitary step
  double damped_time_ = 0;
};

}  // namespace ketsweep::detail
