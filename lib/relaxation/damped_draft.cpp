#include "relaxation/damped_draft.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "relaxation/damped_stepper.hpp"

namespace ketsweep::detail {
namespace {

class DampedDraft : public DampedStepper<Draft> {
 public:
  DampedDraft(Damping& damping, DampingSplit split, Workspace& workspace)
      : DampedStepper(workspace), damping_(damping), split_(std::move(split)) {}

  void use_rung(std::size_t rung) override {
    pieces_ = split_.pieces[rung];
    stride_ = rung < split_.strides.size() ? split_.strides[rung] : 1;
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
    advance(costate, costate, true);
    add_derivative(run_, length_, state, costate, slope, gradient.size(), gradient);
  }

  Damping& damping_;
  DampingSplit split_;
  std::size_t pieces_ = 1;
  std::size_t stride_ = 1;
  std::vector<Slice> run_;
  double length_ = 0;  ///< of a unitary step
  double damped_time_ = 0;
};

/// UρU† is U·(Uρ)†, and the two factors U give equal halves of its derivative. A run has one slice.
class WrappedDraft final : public DampedDraft {
 public:
  WrappedDraft(std::unique_ptr<Draft> unitary, Damping& damping, const DampingSplit& split, std::size_t size,
               Workspace& workspace)
      : DampedDraft(damping, split, workspace), unitary_(std::move(unitary)), size_(size) {}

  void use_rung(std::size_t rung) override {
    DampedDraft::use_rung(rung);
    unitary_->use_rung(rung);
  }
  [[nodiscard]] std::uint64_t applications() const override { return unitary_->applications(); }
  [[nodiscard]] std::uint64_t traffic() const override { return unitary_->traffic(); }

 private:
  void write_adjoints(const Vector& from, Vector& to) const {
    constexpr std::size_t band = 8;
    const std::size_t bands = (size_ + band - 1) / band;
    parallel_for(bands * (from.size() / (size_ * size_)), from.size(), [&](std::size_t item, std::size_t) {
      const std::size_t offset = item / bands * size_ * size_;
      const std::size_t first = item % bands * band;
      for (std::size_t i = 0; i < size_; ++i)
        for (std::size_t j = first; j < std::min(first + band, size_); ++j)
          to[offset + j * size_ + i] = std::conj(from[offset + i * size_ + j]);
    });
  }

  void turn(std::span<const Slice> run, double time, const Vector& from, Vector& to) override {
    unitary_->propagate(run, time, from, to, 0);
    if (!on_densities()) return;
    auto half = workspace().borrow(from.size());
    write_adjoints(to, *half);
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

  std::unique_ptr<Draft> unitary_;
  std::size_t size_;
};

/// Two Hermitian matrices travel as one, Z = ρ₁ + i·ρ₂. The Z stand one below another in memory, so that one product
/// multiplies them all from the right; read as a matrix with fewer rows, one product does so from the left.
class ConjugationDraft final : public DampedDraft {
 public:
  ConjugationDraft(DensePropagator& propagator, Damping& damping, const DampingSplit& split, Workspace& workspace)
      : DampedDraft(damping, split, workspace), propagator_(propagator), size_(propagator.dimension()) {}

  void prepare(const Fields& coefficients) override { propagator_.prepare(coefficients); }

 private:
  [[nodiscard]] std::size_t matrices_in(const Vector& x) const { return x.size() / (size_ * size_); }

  void pack(const Vector& x, DenseMatrix& packed) const {
    const std::size_t count = matrices_in(x);
    packed.reshape((count + 1) / 2 * size_, size_, true);
    for (std::size_t a = 0; a < count; a += 2) {
      for (std::size_t j = 0; j < size_; ++j) {
        const Complex* const first = x.data() + (a * size_ + j) * size_;
        const Complex* const second = first + size_ * size_ * (a + 1 < count ? 1 : 0);
        const double share = a + 1 < count ? 1 : 0;
        double* const real = &packed.real[j * packed.rows + a / 2 * size_];
        double* const imaginary = &packed.imaginary[j * packed.rows + a / 2 * size_];
        for (std::size_t i = 0; i < size_; ++i) {
          real[i] = first[i].real() - share * second[i].imag();
          imaginary[i] = first[i].imag() + share * second[i].real();
        }
      }
    }
  }

  void unpack(const DenseMatrix& packed, Vector& x) const {
    const std::size_t count = matrices_in(x);
    for (std::size_t a = 0; a < count; a += 2) {
      const double* const real = &packed.real[a / 2 * size_];
      const double* const imaginary = &packed.imaginary[a / 2 * size_];
      for (std::size_t j = 0; j < size_; ++j) {
        Complex* const first = x.data() + (a * size_ + j) * size_;
        for (std::size_t i = 0; i < size_; ++i) {
          const std::size_t here = j * packed.rows + i;
          const std::size_t there = i * packed.rows + j;
          first[i] = {(real[here] + real[there]) / 2, (imaginary[here] - imaginary[there]) / 2};
          if (a + 1 < count)
            first[size_ * size_ + i] = {(imaginary[here] + imaginary[there]) / 2, (real[there] - real[here]) / 2};
        }
      }
    }
  }

  void turn(std::span<const Slice> run, double time, const Vector& from, Vector& to) override {
    frames_.resize(run.size());
    for (std::size_t k = 0; k < run.size(); ++k) {
      const DiagonalSlice& diagonal = propagator_.diagonalized(run[k], std::abs(time));
      frames_[k] = k == 0 ? conjugate_transpose(diagonal.vectors()) : product(adjoint(diagonal.vectors()), unitary_);
      multiply(diagonal.vectors(), diagonal.evolved(frames_[k], std::abs(time)), unitary_);
    }
    if (time < 0) unitary_ = conjugate_transpose(unitary_);
    pack(from, first_);
    const std::size_t height = first_.rows;
    multiply(unitary_, regrouped(first_, size_), second_);
    multiply(regrouped(second_, height), adjoint(unitary_), first_);
    unpack(first_, to);
    propagator_.count_products(2 * height + (2 * run.size() - 1) * size_);
  }

  // The value changes by Tr H_m·∫U(s)·M·U(s)†ds, where M = −i·Σ [ρ, χ] is the Hermitian part of −i·Σ [Z, Y†].
  void add_derivative(std::span<const Slice> run, double time, const Vector& state, const Vector& costate,
                      Complex slope, std::size_t count, std::span<double> rows) override {
    pack(state, first_);
    pack(costate, second_);
    propagator_.count_products(2 * first_.rows + 4 * run.size() * size_);
    const DenseMatrix behind = product(adjoint(second_), first_);
    DenseMatrix commutator = product(regrouped(first_, size_), adjoint(regrouped(second_, size_)));
    for (std::size_t i = 0; i < size_ * size_; ++i) commutator.set(i, 0, commutator(i, 0) - behind(i, 0));
    std::vector<double> traces(run.size() * count);
    // As one block, so that ranks which share the matrices add their parts.
    ordered_sum(1, 0, traces, [&](std::size_t, std::size_t, double* partial) {
      for (std::size_t k = 0; k < run.size(); ++k) {
        const DenseMatrix integral =
            integral_over(run[k], time, product(frames_[k], product(commutator, adjoint(frames_[k]))));
        for (std::size_t m = 0; m < count; ++m)
          for (const auto& [row, column, value] : propagator_.control(m).entries())
            partial[(run.size() - 1 - k) * count + m] += (value * integral(column, row)).imag();
      }
    });
    for (std::size_t i = 0; i < traces.size(); ++i) rows[i + i / count] += time * slope.real() * traces[i];
  }

  /// The mean of U(s)·M·U(s)† over the slice, for an M in its eigenbasis.
  DenseMatrix integral_over(Slice slice, double time, DenseMatrix middle) {
    const DiagonalSlice& diagonal = propagator_.diagonalized(slice, time);
    diagonal.write_sincs(unitary_);
    const std::vector<Complex>& phases = diagonal.half_phases();
    for (std::size_t j = 0; j < size_; ++j)
      for (std::size_t i = 0; i < size_; ++i)
        middle.set(i, j, middle(i, j) * phases[i] * std::conj(phases[j]) * unitary_.real[j * size_ + i]);
    return product(diagonal.vectors(), product(middle, adjoint(diagonal.vectors())));
  }

  DensePropagator& propagator_;
  std::size_t size_;
  DenseMatrix unitary_, first_, second_;
  std::vector<DenseMatrix>
      frames_;  ///< for each slice of the run: the steps before it, and the change to its eigenbasis
};

}  // namespace

std::unique_ptr<Draft> make_damped_draft(std::unique_ptr<Draft> unitary, Damping& damping, const DampingSplit& split,
                                         std::size_t size, Workspace& workspace) {
  return std::make_unique<WrappedDraft>(std::move(unitary), damping, split, size, workspace);
}

std::unique_ptr<Draft> make_damped_draft(DensePropagator& propagator, Damping& damping, const DampingSplit& split,
                                         Workspace& workspace) {
  return std::make_unique<ConjugationDraft>(propagator, damping, split, workspace);
}

}  // namespace ketsweep::detail
