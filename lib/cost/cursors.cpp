#include "cost/cursors.hpp"

#include <algorithm>
#include <utility>

namespace ketsweep::detail {

namespace {

/// Each row is one slice, so a pass crosses each slice once.
class SliceCursor final : public SweepCursor {
 public:
  explicit SliceCursor(Evolution& evolution) : evolution_(evolution) {}

  void start(Direction direction, const Fields& parameters) override { evolution_.start(direction, parameters); }
  void finish() override { evolution_.refresh_caches(); }
  void skip(Slice row, bool gradient_follows) override { evolution_.skip(row, gradient_follows); }
  void hessian(Slice row, std::span<double> hessian) override { evolution_.hessian(row, hessian); }
  double differentiate(Slice row, std::span<double> gradient) override {
    return evolution_.differentiate(row, false, gradient);
  }
  double attempt(Slice row) override { return evolution_.attempt(row); }
  void commit(Slice row) override { evolution_.commit(row); }
  [[nodiscard]] double level() const override { return evolution_.level(); }

 private:
  Evolution& evolution_;
};

/// Rows act on windows that overlap. State and costate go to and fro across a window: against the pass for the
/// gradient, and with it to put in new fields. Evolution is unitary, so nothing is stored, and a slice is crossed about
/// nine times in a pass, however many there are.
class WindowCursor final : public SweepCursor {
 public:
  explicit WindowCursor(Simulation& simulation)
      : evolution_(simulation.evolution()),
        basis_(simulation.parametrization()),
        scales_(simulation.scales()),
        limits_(simulation.model().limits) {}

  void start(Direction direction, const Fields& parameters) override {
    pass_ = direction;
    if (direction == Direction::forward) return;
    parameters_ = parameters;
    fields_ = basis_.fields(parameters);
    evolution_.start(direction, fields_, true);
    facing_ = direction;
    edge_ = fields_.size();
  }

  void finish() override { evolution_.propagate(fields_); }
  void skip(Slice /*row*/, bool /*gradient_follows*/) override {}
  void commit(Slice /*row*/) override {}
  [[nodiscard]] double level() const override { return level_; }

  /// Differences of the gradient, times the S of a LocalModel, since Newton's step is not to be scaled by it.
  void hessian(Slice row, std::span<double> hessian) override {
    constexpr double turn = 1e-5;  // in radians
    const Accuracy rough = std::exchange(evolution_.accuracy(), {1e-13, 1e-13, 1e-11});
    const Parametrization::Row& window = basis_.rows()[row.index];
    const std::size_t count = row.fields.size();
    std::vector<double> here(count);
    std::vector<double> there(count);
    differentiate(row, here);
    std::fill(hessian.begin(), hessian.end(), 0);
    for (std::size_t n = 0; n < count; ++n) {
      if (window.freedom[n] == 0 || scales_.norm[n] == 0) continue;
      std::vector<double> moved(row.fields.begin(), row.fields.end());
      double step = turn / (scales_.dt * window.width * scales_.norm[n]);
      moved[n] += step;
      if (std::vector<double> inside = moved; limits_.project(inside)) moved[n] = row.fields[n] + (step = -step);
      attempt({row.index, moved});
      differentiate({row.index, moved}, there);
      for (std::size_t m = 0; m < count; ++m) {
        const double entry = window.freedom[m] == 0 ? 0 : (there[m] - here[m]) / (2 * step * window.width);
        hessian[m * count + n] += entry;
        hessian[n * count + m] += entry;
      }
    }
    attempt(row);
    evolution_.accuracy() = rough;
  }

  double differentiate(Slice row, std::span<double> gradient) override {
    const Parametrization::Row& window = basis_.rows()[row.index];
    const bool forward = pass_ == Direction::forward;
    go_to(forward ? window.end : window.begin, [&](std::size_t k) { evolution_.skip({k, fields_[k]}, true); });
    std::fill(gradient.begin(), gradient.end(), 0);
    std::vector<double> on_slice(gradient.size());
    double error = 0;
    face(forward ? Direction::backward : Direction::forward, true);
    go_to(forward ? window.begin : window.end, [&](std::size_t k) {
      error = std::max(error, evolution_.differentiate({k, fields_[k]}, true, on_slice));
      for (std::size_t m = 0; m < gradient.size(); ++m) gradient[m] += basis_.influence(row.index, k, m) * on_slice[m];
    });
    if (evolution_.is_fidelity()) level_ = evolution_.level();
    gain_ = 0;
    return error;
  }

  double attempt(Slice row) override {
    std::vector<double>& held = parameters_[row.index];
    if (std::equal(held.begin(), held.end(), row.fields.begin())) return gain_;
    held.assign(row.fields.begin(), row.fields.end());
    const Parametrization::Row& window = basis_.rows()[row.index];
    go_to(edge_ == window.begin ? window.end : window.begin, [&](std::size_t k) {
      evolution_.send_partner({k, fields_[k]});
      fields_[k] = basis_.fields_on(k, parameters_);
      gain_ += evolution_.attempt({k, fields_[k]});
      evolution_.commit({k, fields_[k]});
    });
    return gain_;
  }

 private:
  /// Turning also brings the overlaps up to date, so `afresh` turns twice rather than not at all.
  void face(Direction direction, bool afresh = false) {
    for (int turns = direction != facing_ ? 1 : afresh ? 2 : 0; turns > 0; --turns) evolution_.reverse(edge_);
    facing_ = direction;
  }

  /// cross(slice) moves state and costate across one slice.
  template <class Cross>
  void go_to(std::size_t edge, const Cross& cross) {
    if (edge != edge_) face(edge > edge_ ? Direction::forward : Direction::backward);
    while (edge_ != edge) cross(edge > edge_ ? edge_++ : --edge_);
  }

  Evolution& evolution_;
  const Parametrization& basis_;
  const Scales& scales_;
  const FieldBounds& limits_;
  Fields parameters_;
  Fields fields_;
  Direction pass_ = Direction::backward;
  Direction facing_ = Direction::backward;
  std::size_t edge_ = 0;
  double level_ = 0;
  double gain_ = 0;  ///< since the row was differentiated
};

}  // namespace

std::unique_ptr<SweepCursor> make_cursor(Simulation& simulation) {
  if (simulation.parametrization().is_plain()) return std::make_unique<SliceCursor>(simulation.evolution());
  return std::make_unique<WindowCursor>(simulation);
}

}  // namespace ketsweep::detail
