#pragma once

#include "core/parallel.hpp"
#include "engines/dense/dense_propagator.hpp"
#include "relaxation/damped_draft.hpp"

namespace ketsweep::detail {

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

}  // namespace ketsweep::detail
