#pragma once

#include "pipeline/plan.hpp"

namespace ketsweep::detail {

/// The options of an optimisation, with the method that they imply and what that method implies. It stays `automatic`
/// where choose_method() has to see the problem.
Options with_method(Options options);

/// The method of an optimisation on this exact engine, for options as with_method() gives them. Refuses Gauss-Newton
/// for an objective that has no residuals.
MethodChoice choose_method(const Request& request, const Engine& engine);

/// For the exact engine that was chosen, if it has no Jacobian: whether to take turns with Gauss-Newton on that of a
/// twin on the dense path. Absent unless the system relaxes or the target is tight.
std::optional<MethodChoice> borrow_jacobian(const Request& request, const Engine& engine, const Load& load);

}  // namespace ketsweep::detail
