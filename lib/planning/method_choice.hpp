#pragma once

#include <optional>
#include <string>

#include "ketsweep/options.hpp"
#include "planning/path_choice.hpp"

namespace ketsweep::detail {

struct MethodChoice {
  Method method;  ///< `automatic` stands for L-BFGS and Gauss-Newton in turns
  std::string reason;
  std::optional<double> gauss_newton_cost{};  ///< where it takes part: of an iteration, in iterations of L-BFGS
  double jacobian_bytes = 0;                  ///< with its normal equations and its work space
};

/// The method of an optimisation on this path, for options as with_method() gives them. Refuses Gauss-Newton for an
/// objective that has no residuals.
MethodChoice choose_method(const Model& model, const Options& options, Path path);

/// As choose_path(), but the dense path may cost somewhat more where it lets Gauss-Newton take part.
PathChoice choose_path_to_optimize(const Model& model, const Options& options, std::span<const Extent> extents,
                                   const Fields& fields);

}  // namespace ketsweep::detail
