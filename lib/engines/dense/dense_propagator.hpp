#pragma once

#include <algorithm>
#include <vector>

#include "engines/dense/diagonal_slice.hpp"
#include "problem/model.hpp"
#include "propagation/slice_propagator.hpp"

namespace ketsweep::detail {

/// The matrices that the crossing of a slice works in. For a few levels, allocating them would cost more than the sums.
struct DenseScratch {
  /// On cache lines of its own.
  struct alignas(64) Thread {
    DenseMatrix phases, sincs, first, second, third, fourth;
  };

  std::size_t longest_run = 1;  ///< the slices that the threads share at a time
  std::vector<const DiagonalSlice*> run{};
  DenseMatrix state{}, costate{};
  std::vector<DenseMatrix> middle_states{}, middle_costates{};
  std::vector<Thread> threads{};
};

/// The slices that are crossed at a time in a space of this dimension: enough to share among threads, within a few MiB.
inline std::size_t dense_batch(double dimension) {
  return static_cast<std::size_t>(std::clamp(0x1p18 / (dimension * dimension), 1.0, 16.0));
}

/// Moves columns in the eigenbasis of each slice's Hamiltonian.
class DensePropagator final : public SlicePropagator {
 public:
  /// The first `cached` slices keep their eigenbasis; the others are diagonalised on every visit. Propagators that
  /// take turns may share their `scratch`.
  DensePropagator(std::vector<Matrix> parts, Generator& generator, std::size_t cached, DenseScratch& scratch);

  /// Diagonalises the cached slices that have changed, in parallel.
  void prepare(const Fields& fields) override;
  void propagate(Slice slice, const Vector& x, std::span<const Sample> samples, double tolerance) override;
  Generator& generator(Slice slice) override {
    generator_.set_fields(slice.fields);
    return generator_;
  }
  [[nodiscard]] std::uint64_t applications() const override { return applications_; }

  /// Copies the cached eigenbases of one with the same parts.
  void copy_cache(const DensePropagator& other) {
    for (std::size_t k = 0; k + 1 < std::min(slots_.size(), other.slots_.size()); ++k)
      if (!other.slots_[k].fields.empty() && !slots_[k].holds(other.slots_[k].fields)) slots_[k] = other.slots_[k];
  }

  /// For steps of this time. Valid until the next call.
  const DiagonalSlice& diagonalized(Slice slice, double time);
  /// The same for as many of the first slices as can be held at once, which is at least one.
  using Run = std::span<const DiagonalSlice* const>;
  Run diagonalized_run(std::span<const Slice> slices, double time);
  /// Takes the columns across the run, shared among the threads. `middles` gets them as they are at the middle of each
  /// slice, in its eigenbasis.
  void carry(Run run, double time, DenseMatrix& columns, std::vector<DenseMatrix>* middles = nullptr);

  /// A product that is counted in applications().
  DenseMatrix product(Factor left, Factor right);
  /// For work in the eigenbases that did not go through product() or carry().
  void count_products(std::uint64_t count) { applications_ += count; }
  /// The columns in the eigenbasis.
  DenseMatrix transformed(const DiagonalSlice& slice, const Vector& x);

  [[nodiscard]] DenseScratch& scratch() const { return scratch_; }
  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] const Matrix& control(std::size_t m) const { return parts_[m + 1]; }
  /// Whether the drift and every control are real.
  [[nodiscard]] bool is_real() const { return real_; }

 private:
  struct Slot {
    std::vector<double> fields;
    DiagonalSlice slice;

    [[nodiscard]] bool holds(std::span<const double> wanted) const {
      return std::equal(fields.begin(), fields.end(), wanted.begin(), wanted.end());
    }
  };

  /// Diagonalises a few slices together.
  void fill(std::span<const Slice> slices);
  Slot& slot_of(Slice slice) { return slots_[std::min(slice.index, slots_.size() - 1)]; }
  void count_diagonalization(Slice slice);

  Generator& generator_;
  DenseScratch& scratch_;
  std::size_t dimension_;
  std::vector<Matrix> parts_;
  bool real_ = true;
  std::vector<Slot> slots_;  ///< the last one serves every slice that is not cached
  Fields counted_;           ///< per slice, the fields that it was last diagonalised at
  double last_step_ = 0;     ///< the likely next one, for which the threads that diagonalise compute the phases too
  std::uint64_t applications_ = 0;
};

/// How many steps of each member keep their eigenbasis.
inline std::size_t cached_slices(const Model& model) {
  constexpr double largest_cache = 0x1p30;
  const double budget = std::min(largest_cache, model.memory / 4) / static_cast<double>(model.members_here());
  const double size = model.space.working_dimension();
  return std::min(model.steps(), static_cast<std::size_t>(budget / (size * size * sizeof(Complex) + 256)));
}

/// Why no dense engine takes the model, if its columns may have up to this dimension.
std::string obstacle_to_dense(const Model& model, double largest);

/// The model's operators as stored matrices.
std::vector<Matrix> stored_operators(const Model& model);

}  // namespace ketsweep::detail
