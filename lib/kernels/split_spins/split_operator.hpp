#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "kernels/split_spins/layers.hpp"
#include "kernels/split_spins/layout.hpp"
#include "kernels/split_spins/scheme.hpp"
#include "linalg/workspace.hpp"

namespace ketsweep::detail {

/// Crosses slices with a product of the layers' exponentials, in single precision, and differentiates that product.
///
/// A run of slices converts its vectors once and merges the steps where two slices meet, so long runs are cheapest. It
/// ends by restoring each vector's norm. No bit depends on the number of threads, or on earlier runs. On a split space
/// every rank makes the same calls, and gets the whole gradient.
class SplitOperator {
 public:
  /// For each slice of a run, in the order of crossing: the numbers on parts 1, 2, ...
  using Weights = std::span<const std::span<const double>>;
  /// For each slice likewise. A row may be shorter than the weights, or empty.
  using Gradient = std::span<const std::span<double>>;
  /// Called on the calling thread for each slice of a run in turn, once it is crossed and its row of the gradient is
  /// complete. The vectors are written just before the last call. It may throw, and may be empty.
  using Crossed = std::function<void(std::size_t)>;

  /// A vector of one or more columns, and where its image goes, which may be the same.
  struct Passage {
    const Vector& from;
    Vector& to;
  };

  /// Nothing unless all parts, the drift first, are sums of spin terms within the limits in Layers, on the whole space.
  /// That may be split over ranks. Allocates nothing of the state's size.
  static std::optional<Layers> layers_of(std::span<const HermitianOperator> parts, const Space& space) {
    return find_layers(parts, space);
  }

  SplitOperator(Layers layers, const Space& space, Workspace& workspace, const splitting::CacheBits& cache = {});
  ~SplitOperator();
  SplitOperator(const SplitOperator&) = delete;
  SplitOperator& operator=(const SplitOperator&) = delete;

  [[nodiscard]] const Layers& layers() const;
  /// The bytes that this rank has sent to others.
  [[nodiscard]] std::uint64_t traffic() const;

  /// Crosses slices of length |time|. A negative time applies the inverse of each slice's forward product.
  void propagate(Weights weights, double time, Scheme scheme, const Vector& from, Vector& to,
                 const Crossed& crossed = {});

  /// The same for a state and a costate, which stand at the same time. Adds Re(conj(slope)·∂z/∂weight) to the gradient,
  /// where z = <later costate|U|earlier state>, summed over the columns. U is the forward product in either direction.
  void differentiate(Weights weights, double time, Scheme scheme, Passage state, Passage costate, Complex slope,
                     Gradient gradient, const Crossed& crossed = {});

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace ketsweep::detail
