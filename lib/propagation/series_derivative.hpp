#pragma once

#include <optional>

#include "propagation/derivative.hpp"

namespace ketsweep::detail {

/// The integral over the slice as a power series in its length, from the edge where the crossing starts.
/// With an `order` it has that many terms. Without, it has as many as the truncation needs, on pieces short enough.
/// See Schirmer and de Fouquieres, "Time Resolution and Gradient Accuracy".
class SeriesDerivative : public Derivative {
 public:
  SeriesDerivative(SlicePropagator& propagator, Workspace& workspace, std::optional<int> order)
      : propagator_(propagator), workspace_(workspace), order_(order) {}

  double cross(const Crossing& crossing, std::span<double> gradient) final;

  /// The most terms that an error estimate asks for.
  static constexpr int most_terms = 24;

 protected:
  /// means[m] += the mean of Re<turned(τ)|H_m|state(τ)> from τ = 0 to `time`, to that many terms.
  virtual void add_means(Generator& generator, const Vector& state, const Vector& turned, double time, int terms,
                         std::span<double> means) = 0;

  [[nodiscard]] Workspace& workspace() const { return workspace_; }

 private:
  SlicePropagator& propagator_;
  Workspace& workspace_;
  std::optional<int> order_;
};

/// Σ <χ_j|H_m|ψ_k>/(j + k + 1) over the Taylor terms of state and costate. One term is the first-order gradient.
class DirectSeries final : public SeriesDerivative {
 public:
  using SeriesDerivative::SeriesDerivative;

 private:
  void add_means(Generator& generator, const Vector& state, const Vector& turned, double time, int terms,
                 std::span<double> means) override;
};

/// Tr H_m·Σ (−i·time·ad H)^n(A)/(n + 1)! for the square matrix A = ψ·χ†: one matrix product a term, for all controls.
class CommutatorSeries final : public SeriesDerivative {
 public:
  CommutatorSeries(SlicePropagator& propagator, Workspace& workspace, std::optional<int> order, std::size_t dimension)
      : SeriesDerivative(propagator, workspace, order), dimension_(dimension) {}

 private:
  void add_means(Generator& generator, const Vector& state, const Vector& turned, double time, int terms,
                 std::span<double> means) override;

  std::size_t dimension_;
};

}  // namespace ketsweep::detail
