#include "planning/method_choice.hpp"

#include <algorithm>
#include "core/memory.hpp"
#include "planning/limits.hpp"

namespace ketsweep::detail {
namespace {

// Gauss-Newton saves a factor of 5 to 50 in iterations where it does well, so beyond this it is not worth a trial.
constexpr double dearest_gauss_newton = 12;
// Unless it is asked for by name.
constexpr double largest_jacobian = 0x1p31;

/// Empty if every term has residuals.
std::string obstacle_to_residuals(const Model& model, const Options& options) {
  if (model.relaxation.acts()) return "the system relaxes";
  if (!model.costs.empty()) return model.costs.front().key + " is a cost";
  if (model.filters_noise()) return "the share of the noise comes from filter functions";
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

}  // namespace

Options with_method(Options options) {
  // Whoever sets how to sweep wants sweeps.
  const bool asks_for_sweeps = options.sweep != Sweep::automatic || options.step != Step::automatic;
  // Whoever names how to propagate or to differentiate gets just that. Krotov's iterates are those of the literature.
  const bool is_particular = options.method == Method::gauss_newton || options.method == Method::krotov ||
                             options.order || options.propagator != Propagator::automatic ||
                             options.gradient != Gradient::automatic || options.path == Path::dense;
  if (!options.draft && is_particular) options.draft = false;
  if (options.method == Method::automatic && asks_for_sweeps) options.method = Method::sequential;
  if (options.method == Method::krotov && options.gradient == Gradient::automatic)
    options.gradient = Gradient::first_order;
  return options;
}

MethodChoice choose_method(const Request& request, const Engine& engine) {
  const Model& model = request.model;
  const Options& options = request.options;
  if (request.task != Task::optimization) return {};
  if (options.method != Method::automatic && options.method != Method::gauss_newton)
    return {options.method, "the solver's settings ask for it"};
  const std::string obstacle = obstacle_to_residuals(model, options);
  if (options.method == Method::gauss_newton) {
    if (options.draft.value_or(false))
      throw InvalidInput("solver.draft: \"gauss-newton\" runs on the exact model alone", "solver.draft");
    if (!obstacle.empty())
      throw InvalidInput(
          fmt::format("solver.method: \"gauss-newton\" is for gates and state transfers at the end of the "
                      "pulse, with positive weights, but {}; use \"lbfgs\"",
                      obstacle),
          "solver.method");
    return {options.method, "the solver's settings ask for it", engine.jacobian()};
  }

  if (!obstacle.empty()) return {Method::lbfgs, "the error is no sum of squares: " + obstacle};
  const std::optional<Engine::Jacobian> jacobian = engine.jacobian();
  if (!jacobian) return {Method::lbfgs, "Gauss-Newton needs the dense path"};
  if (options.gradient != Gradient::automatic) return {Method::lbfgs, "solver.gradient names its formula"};
  if (options.draft.value_or(false)) return {Method::lbfgs, "solver.draft asks for drafts"};
  const std::string reason =
      fmt::format("a Gauss-Newton iteration is estimated to cost {:.2g} of L-BFGS", jacobian->relative_time);
  if (jacobian->relative_time > dearest_gauss_newton) return {Method::lbfgs, reason};
  const double room = std::min(largest_jacobian, model.memory - engine.claims().bytes - optimizer_bytes(request));
  if (model.distribution.in_step().any(jacobian->bytes > room))
    return {Method::lbfgs, "Gauss-Newton would take another " + format_bytes(jacobian->bytes)};
  return {Method::automatic, reason + ", and measured progress decides between them", jacobian};
}

}  // namespace ketsweep::detail
