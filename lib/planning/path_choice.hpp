#pragma once

#include <span>
#include <string>

#include "kernels/spectral/extent.hpp"
#include "ketsweep/options.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

struct PathChoice {
  Path path;  ///< never automatic
  std::string reason;
};

/// The path that the settings or the size leave; `automatic` if both remain. Refuses settings that cannot be met.
PathChoice required_path(const Model& model, const Options& options);

/// That path, or else the one on which a gradient at these fields is estimated to cost less.
PathChoice choose_path(const Model& model, const Options& options, std::span<const Extent> extents,
                       const Fields& fields);

/// The estimated nanoseconds of one value and gradient for one member of the ensemble, on one rank alone.
double gradient_cost(const Model& model, Path path, std::span<const Extent> extents, const Fields& fields);

/// The estimated nanoseconds of one member's gradient on the dense path.
double dense_cost(const Model& model);

/// Throws TooLarge if the sparse path would spend hours on following a decay that is over at once.
void require_bearable_rates(const Model& model, Path path, std::span<const Extent> extents, const Fields& fields);

/// The gradient formula on that path, never automatic.
inline Gradient formula_on(Path path, const Options& options) {
  if (options.gradient != Gradient::automatic) return options.gradient;
  return path == Path::dense ? Gradient::exact : Gradient::gauss_legendre;
}

inline std::string name_of(Path path) { return path == Path::dense ? "dense" : "sparse"; }

/// What each row of a reduced space would add to gradient_cost(), if it had that many entries.
double row_gradient_cost(const Model& model, std::span<const Extent> extents, const Fields& fields, double entries);

}  // namespace ketsweep::detail
