#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "controls/time_grid.hpp"
#include "linalg/dense_matrix.hpp"
#include "propagation/stepper.hpp"

namespace ketsweep::detail {

DenseMatrix identity_of(std::size_t size);

/// Returns U^n, by squaring. A `middle` B becomes Σ U^r·B·U^(n − 1 − r), over r from 0 to n − 1.
DenseMatrix power_of(const DenseMatrix& period, std::size_t n, DenseMatrix* middle = nullptr);

/// Crosses n equal periods as the n-th power of the propagator U of one. Another stepper forms and differentiates U.
///
/// The columns make their whole move when a pass comes to the last step of a fold, or on the way back to its end. They
/// mean nothing on the edges within it, so it serves whole passes and no sweeps.
class FloquetStepper final : public Stepper {
 public:
  struct Fold {
    TimeGrid::Period steps;
    Fields coefficients{};
    DenseMatrix period{};  ///< U; empty until it is needed
    DenseMatrix power{};
  };

  FloquetStepper(std::unique_ptr<Stepper> inner, const TimeGrid& grid, std::size_t dimension);

  void prepare(const Fields& coefficients) override;
  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to, double tolerance) override;
  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override;

  /// After a forward pass each has its propagators.
  [[nodiscard]] const std::vector<Fold>& folds() const { return folds_; }
  /// Calls cross(run, time) for the runs of one length in a period, in either direction.
  void through(const Fold& fold, bool forward, const std::function<void(std::span<const Slice>, double)>& cross) const;

 private:
  /// Calls plain(run) for the runs of steps in no fold, and folded(fold, step) for each other step.
  template <class Plain, class Folded>
  void for_runs(std::span<const Slice> slices, const Plain& plain, const Folded& folded);
  void form(Fold& fold, double tolerance);
  /// Takes the state and the costate back in place, and leaves the derivatives on the fold's steps in `rows_`.
  void cross_back(Fold& fold, const Crossing& crossing, std::size_t width);

  std::unique_ptr<Stepper> inner_;
  const TimeGrid& grid_;
  std::size_t dimension_;
  std::vector<Fold> folds_;
  std::vector<double> rows_;  ///< the last step first
};

}  // namespace ketsweep::detail
