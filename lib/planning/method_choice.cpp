#include "planning/method_choice.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "cost/jacobian.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "planning/budget.hpp"
#include "propagation/dense_propagator.hpp"

namespace ketsweep::detail {
namespace {

// Gauss-Newton saves a factor of 5 to 50 in iterations where it does well, so beyond this it is not worth a trial.
constexpr double dearest_gauss_newton = 12;
// What a gradient on the dense path may cost for its sake, in those on the sparse one.
constexpr double dearest_dense_path = 2;
// Unless it is asked for by name.
constexpr double largest_jacobian = 0x1p31;

/// Empty if every term has residuals.
std::string obstacle_to_residuals(const Model& model, const Options& options) {
  if (model.relaxation.acts()) return "the system relaxes";
  if (!model.costs.empty()) return model.costs.front().key + " is a cost";
  // The default takes Gauss-Newton steps while it optimises the mean.
  if (options.method == Method::gauss_newton && options.robust == Robust::worst && model.members.size() > 1)
    return "solver.robust asks for the worst member";
  for (const ObjectiveTerm& term : model.terms) {
    if (!term.demand.has_residuals) return fmt::format("{} is of the kind \"{}\"", term.key, term.goal.kind->name);
    if (term.running) return term.key + " counts throughout the pulse";
    if (term.weight < 0) return term.key + " has a negative weight";
  }
  return {};
}

MethodChoice with_gauss_newton(const Model& model, Method method) {
  const double size = model.space.working_dimension();
  const auto controls = static_cast<double>(model.controls.size());
  const auto driven = static_cast<double>(model.driven());
  const auto steps = static_cast<double>(model.steps());
  const double fields = driven * steps;
  // Controls with the same number of splines share their rows of parameters.
  std::vector<int> bases;
  double parameters = 0;
  for (const ControlField& control : model.controls) {
    if (std::ranges::find(bases, control.splines) != bases.end()) continue;
    bases.push_back(control.splines);
    parameters += controls * (control.splines > 0 ? control.splines : model.time.slices);
  }
  const double residuals = residual_count(model);
  const double smaller = std::min(residuals, parameters);
  const auto members = static_cast<double>(model.members.size());

  // In nanoseconds on one AVX2 core, as dense_cost().
  const double complexity = std::all_of(model.operators.begin(), model.operators.end(), is_real) ? 1 : 3;
  double per_slice = 0;
  for (const ObjectiveTerm& term : model.terms)
    per_slice += 500 + 0.05 * size * size * (complexity + 1) * (2 * size + driven * (size + 2 * term.demand.columns));
  const double equations = 0.016 * smaller * (residuals * parameters + smaller * smaller / 2) + 3 * residuals * fields;
  const double cost = 1 + (per_slice * steps + equations / members) / dense_cost(model);

  const bool is_direct = bases == std::vector{0} && !model.changes_pulse();
  const auto workers = static_cast<double>(std::min(worker_count(), dense_batch(size)));
  const double engines = members_side_by_side(model) ? static_cast<double>(model.members_here()) : workers;
  const double frames = static_cast<double>(model.members_here() * model.terms.size()) * (2 + driven) +
                        static_cast<double>(dense_batch(size)) + (2 + 3 * driven) * engines;
  const double numbers = residuals * (2 * parameters + (is_direct ? 0 : fields)) + 2 * smaller * smaller;
  return {method, "", cost, sizeof(double) * (numbers + 2 * frames * size * size)};
}

}  // namespace

MethodChoice choose_method(const Model& model, const Options& options, Path path) {
  if (options.method != Method::automatic && options.method != Method::gauss_newton)
    return {options.method, "the solver's settings ask for it"};
  const std::string obstacle = obstacle_to_residuals(model, options);
  MethodChoice choice = with_gauss_newton(model, options.method);
  if (options.method == Method::gauss_newton) {
    if (options.draft.value_or(false))
      throw InvalidInput("solver.draft: \"gauss-newton\" runs on the exact model alone", "solver.draft");
    if (!obstacle.empty())
      throw InvalidInput(
          fmt::format("solver.method: \"gauss-newton\" is for gates and state transfers at the end of the "
                      "pulse, with positive weights, but {}; use \"lbfgs\"",
                      obstacle),
          "solver.method");
    choice.reason = "the solver's settings ask for it";
    return choice;
  }

  if (!obstacle.empty()) return {Method::lbfgs, "the error is no sum of squares: " + obstacle};
  if (path != Path::dense) return {Method::lbfgs, "Gauss-Newton needs the dense path"};
  if (options.gradient != Gradient::automatic) return {Method::lbfgs, "solver.gradient names its formula"};
  if (options.draft.value_or(false)) return {Method::lbfgs, "solver.draft asks for drafts"};
  choice.reason =
      fmt::format("a Gauss-Newton iteration is estimated to cost {:.2g} of L-BFGS", *choice.gauss_newton_cost);
  if (*choice.gauss_newton_cost > dearest_gauss_newton) return {Method::lbfgs, choice.reason};
  const Options plain{.method = Method::lbfgs, .max_iterations = options.max_iterations, .starts = options.starts};
  const double room = std::min(largest_jacobian, model.memory - memory_needed(model, plain, Task::optimization, path));
  if (model.distribution.in_step().any(choice.jacobian_bytes > room))
    return {Method::lbfgs, "Gauss-Newton would take another " + format_bytes(choice.jacobian_bytes)};
  choice.reason += ", and measured progress decides between them";
  return choice;
}

PathChoice choose_path_to_optimize(const Model& model, const Options& options, std::span<const Extent> extents,
                                   const Fields& fields) {
  PathChoice choice = choose_path(model, options, extents, fields);
  if (choice.path == Path::dense || required_path(model, options).path != Path::automatic ||
      !choose_method(model, options, Path::dense).gauss_newton_cost)
    return choice;
  const double ratio =
      gradient_cost(model, Path::dense, extents, fields) / gradient_cost(model, Path::sparse, extents, fields);
  if (ratio > dearest_dense_path) return choice;
  return {Path::dense,
          fmt::format("Gauss-Newton needs it, and its gradient is estimated to cost only {:.3g} times the sparse one",
                      ratio)};
}

}  // namespace ketsweep::detail
