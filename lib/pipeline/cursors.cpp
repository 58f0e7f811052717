#include "pipeline/pipeline.hpp"

#include <algorithm>
#include <utility>

namespace ketsweep::detail {

namespace {

/// Each row is one slice, so a pass crosses each slice once.
class SliceCursor final : public SweepCursor {
 public:
  explicit SliceCursor(Pipeline& pipeline)
      : pipeline_(pipeline), ensemble_(pipeline.ensemble()), passes_(pipeline.passes()) {}

  void start(Direction direction, const Fields& parameters) override {
    pipeline_.aim_at_surrogate();
    passes_.start(direction, parameters);
  }
  double finish() override { return passes_.finish(); }
  void skip(Slice row, bool gradient_follows) override { passes_.cross(std::array{row}, gradient_follows); }
  [[nodiscard]] double current_value() const override { return ensemble_.mean(&AdjointTrajectory::current_value); }

  void hessian(Slice row, std::span<double> hessian) override {
    const auto means = ensemble_.means(1, hessian.size(), [&](MemberDynamics& member, std::span<double> own) {
      for (AdjointTrajectory* trajectory : member.adjoints) trajectory->add_hessian(member.coefficients_on(row), own);
      const std::vector<double>& scales = member.given.variation.scales;
      for (std::size_t i = 0; i < own.size(); ++i) own[i] *= scales[i / scales.size()] * scales[i % scales.size()];
    });
    std::ranges::copy(means, hessian.begin());
  }

  double differentiate(Slice row, std::span<double> gradient) override {
    const auto means = ensemble_.means(1, gradient.size() + 1, [&](MemberDynamics& member, std::span<double> own) {
      member.differentiate(std::array{row}, own, [&](std::span<const Slice> coefficients, std::span<double> wide) {
        for (AdjointTrajectory* trajectory : member.adjoints) trajectory->move_partner(coefficients.front(), wide);
      });
    });
    std::copy_n(means.begin(), gradient.size(), gradient.begin());
    return means.back();
  }

  /// Stands in for differentiate() where no gradient is needed.
  void move_partner(Slice row) {
    ensemble_.for_each(1, [&](MemberDynamics& member) {
      for (AdjointTrajectory* trajectory : member.adjoints) trajectory->move_partner(member.coefficients_on(row), {});
    });
  }

  double attempt(Slice row) override {
    return ensemble_.means(1, 1, [&](MemberDynamics& member, std::span<double> gain) {
      for (AdjointTrajectory* trajectory : member.adjoints) gain[0] += trajectory->attempt(member.coefficients_on(row));
    })[0];
  }

  void commit(Slice row) override {
    for (MemberDynamics& member : ensemble_.members())
      for (AdjointTrajectory* trajectory : member.adjoints) trajectory->commit(row.index);
    passes_.note_crossing(row);
  }

 private:
  Pipeline& pipeline_;
  EnsembleDynamics& ensemble_;
  Passes& passes_;
};

/// Each row acts on a window of slices, and the windows overlap. State and costate go to and fro across a window:
/// against the pass for the gradient, and with it to put in new fields. Nothing is stored, and with cubic splines a
/// slice is crossed about nine times in a pass, however many there are.
///
/// It keeps each member's value up to date, and so can follow a Surrogate.
class WindowCursor final : public SweepCursor {
 public:
  explicit WindowCursor(Pipeline& pipeline)
      : pipeline_(pipeline),
        parametrization_(pipeline.parametrization()),
        passes_(pipeline.passes()),
        ensemble_(pipeline.ensemble()),
        surrogate_(pipeline.surrogate()),
        slices_(pipeline) {}

  void start(Direction direction, const Fields& parameters) override {
    pass_ = direction;
    if (direction == Direction::forward) return;
    parameters_ = parameters;
    pulse_ = parametrization_.apply(parameters);
    by_pulse_.resize(pulse_.size());
    fields_ = model().response->apply(pulse_);
    pipeline_.aim_at_surrogate();
    passes_.start(direction, fields_, true);
    facing_ = direction;
    edge_ = fields_.size();
    logarithmic_ = ensemble_.merit().logarithmic();
    if (surrogate_.is_plain()) return;
    values_.assign(model().members.size(), 0);
    for (const MemberDynamics& member : ensemble_.members())
      values_[ensemble_.number_of(member)] = member.total(&Trajectory::value);
  }

  double finish() override { return pipeline_.value(parameters_); }
  void skip(Slice /*row*/, bool /*gradient_follows*/) override {}
  void commit(Slice /*row*/) override {}
  [[nodiscard]] double current_value() const override { return current_value_; }

  /// Differences of the gradient, times the S of a LocalModel, since Newton's step is not to be scaled by it.
  void hessian(Slice row, std::span<double> hessian) override {
    constexpr double angle = 1e-5;  // in radians
    const Accuracy rough = std::exchange(pipeline_.accuracy(), {1e-13, 1e-13, 1e-11});
    const Parametrization::Row& window = parametrization_.rows()[row.index];
    const std::size_t count = row.fields.size();
    std::vector<double> here(count);
    std::vector<double> there(count);
    differentiate(row, here);
    std::fill(hessian.begin(), hessian.end(), 0);
    for (std::size_t n = 0; n < count; ++n) {
      if (window.freedom[n] == 0 || pipeline_.scales().norm[n] == 0) continue;
      std::vector<double> moved(row.fields.begin(), row.fields.end());
      double step = angle / (pipeline_.scales().dt * window.width * pipeline_.scales().norm[n]);
      moved[n] += step;
      if (std::vector<double> inside = moved; parametrization_.bounds(row.index).project(inside))
        moved[n] = row.fields[n] + (step = -step);
      attempt({row.index, moved});
      differentiate({row.index, moved}, there);
      for (std::size_t m = 0; m < count; ++m) {
        const double entry = window.freedom[m] == 0 ? 0 : (there[m] - here[m]) / (2 * step * window.width);
        hessian[m * count + n] += entry;
        hessian[n * count + m] += entry;
      }
    }
    attempt(row);
    pipeline_.accuracy() = rough;
  }

  double differentiate(Slice row, std::span<double> gradient) override {
    const Window on_pulse = parametrization_.reach({row.index, row.index + 1});
    const Window window = model().response->reach(on_pulse);
    const bool forward = pass_ == Direction::forward;
    go_to(forward ? window.end : window.begin, [&](std::size_t k) { passes_.cross(std::array{slice(k)}, true); });
    Fields by_fields(window.end - window.begin);
    const Surrogate::Slopes slopes = surrogate_.is_plain() ? Surrogate::Slopes{} : surrogate_now();
    if (!surrogate_.is_plain()) ensemble_.set_shares(slopes.by_members);
    double error = 0;
    face(forward ? Direction::backward : Direction::forward, true);
    go_to(forward ? window.begin : window.end, [&](std::size_t k) {
      const auto means = passes_.differentiate(std::array{slice(k)});
      by_fields[k - window.begin].assign(means.begin(), means.end() - 1);
      error = std::max(error, means.back());
    });
    std::ranges::move(model().response->transpose(by_fields, window.begin, on_pulse), &by_pulse_[on_pulse.begin]);
    pipeline_.add_cost_slopes(pulse_, on_pulse, slopes.by_cost, by_pulse_);
    std::ranges::fill(gradient, 0);
    for (std::size_t i = on_pulse.begin; i < on_pulse.end; ++i) {
      const std::size_t k = forward ? on_pulse.begin + on_pulse.end - 1 - i : i;
      for (std::size_t m = 0; m < gradient.size(); ++m)
        gradient[m] += parametrization_.influence(row.index, k, m) * by_pulse_[k][m];
    }
    current_value_ = surrogate_.is_plain() && logarithmic_ ? slices_.current_value() : slopes.value;
    gain_ = 0;
    return error * pipeline_.error_gain();
  }

  double attempt(Slice row) override {
    std::vector<double>& held = parameters_[row.index];
    if (std::ranges::equal(held, row.fields)) return gain_;
    held.assign(row.fields.begin(), row.fields.end());
    const Window on_pulse = parametrization_.reach({row.index, row.index + 1});
    Fields change;
    for (std::size_t k = on_pulse.begin; k < on_pulse.end; ++k) {
      std::vector<double>& own =
          change.emplace_back(std::exchange(pulse_[k], parametrization_.fields_on(k, parameters_)));
      std::ranges::transform(pulse_[k], own, own.begin(), std::minus<>());
    }
    const Window window = model().response->reach(on_pulse);
    change = model().response->apply(change, on_pulse.begin, window);
    go_to(edge_ == window.begin ? window.end : window.begin, [&](std::size_t k) {
      slices_.move_partner(slice(k));
      std::ranges::transform(fields_[k], change[k - window.begin], fields_[k].begin(), std::plus<>());
      gain_ += slices_.attempt(slice(k));
      for (const MemberDynamics& member : ensemble_.members())
        if (!values_.empty()) values_[ensemble_.number_of(member)] += member.sums.front();
      slices_.commit(slice(k));
    });
    if (!surrogate_.is_plain()) gain_ = surrogate_now().value - current_value_;
    return gain_;
  }

 private:
  [[nodiscard]] const Model& model() const { return pipeline_.model(); }
  [[nodiscard]] Slice slice(std::size_t k) const { return {k, fields_[k]}; }

  [[nodiscard]] Surrogate::Slopes surrogate_now() const {
    std::vector<double> values = values_;
    model().distribution.members.join(values);
    return surrogate_.at(values, pipeline_.cost_of(pulse_));
  }

  /// Reversing also brings the overlaps up to date, so `afresh` reverses twice rather than not at all.
  void face(Direction direction, bool afresh = false) {
    for (int times = direction != facing_ ? 1 : afresh ? 2 : 0; times > 0; --times)
      for (MemberDynamics& member : pipeline_.ensemble().members())
        for (AdjointTrajectory* trajectory : member.adjoints) trajectory->reverse(edge_);
    facing_ = direction;
  }

  /// cross(slice) moves state and costate across one slice.
  template <class Cross>
  void go_to(std::size_t edge, const Cross& cross) {
    if (edge != edge_) face(edge > edge_ ? Direction::forward : Direction::backward);
    while (edge_ != edge) cross(edge > edge_ ? edge_++ : --edge_);
  }

  Pipeline& pipeline_;
  const Parametrization& parametrization_;
  Passes& passes_;
  EnsembleDynamics& ensemble_;
  const Surrogate& surrogate_;
  SliceCursor slices_;
  Fields parameters_;
  Fields pulse_;
  Fields by_pulse_;  ///< derivatives, in the window of the last row
  Fields fields_;
  std::vector<double> values_;  ///< of this rank's members, with zeros for the others
  Direction pass_ = Direction::backward;
  Direction facing_ = Direction::backward;
  std::size_t edge_ = 0;
  bool logarithmic_ = false;
  double current_value_ = 0;
  double gain_ = 0;  ///< since the row was differentiated
};

}  // namespace

std::unique_ptr<SweepCursor> Pipeline::sweep_cursor(bool linearized) {
  if (linearized) ensemble_.linearize();
  if (plan_.parametrization.is_plain() && model().response->is_identity() && surrogate_.is_plain() &&
      !plan_.differences_rows)
    return std::make_unique<SliceCursor>(*this);
  return std::make_unique<WindowCursor>(*this);
}

}  // namespace ketsweep::detail
