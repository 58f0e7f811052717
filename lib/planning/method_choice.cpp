#include "planning/method_choice.hpp"

#include <algorithm>
#include "core/memory.hpp"
#include "engines/kinds.hpp"
#include "planning/limits.hpp"

namespace ketsweep::detail {
namespace {

// Gauss-Newton saves a factor of 5 to 50 in iterations where it does well, so beyond this it is not worth a trial.
constexpr double dearest_gauss_newton = 12;
// Unless it is asked for by name.
constexpr double largest_jacobian = 0x1p31;

/// Empty if every term has residuals.
std::string obstacle_to_residuals(const Model& model, const Options& options) {
  if (model.filters_noise()) return "the share of the noise comes from filter functions";
  // The default takes Gauss-Newton steps while it optimises the mean.
  if (options.method == Method::gauss_newton && options.robust == Robust::worst && model.members.size() > 1 &&
      model.relaxation.acts())
    return "solver.robust asks for the worst member of systems that relax";
  for (const ObjectiveTerm& term : model.terms) {
    if (!term.demand.has_residuals) return fmt::format("{} is of the kind \"{}\"", term.key, term.goal.kind->name);
    if (term.running) return term.key + " counts throughout the pulse";
    if (term.weight < 0) return term.key + " has a negative weight";
  }
  return {};
}

/// The system without its relaxation and its costs, on the fastest engine of the dense path. Absent if none takes it.
std::optional<Rung> closed_twin(const Request& request) {
  auto closed = std::make_shared<Model>(relaxing_by(request.model, {}));
  closed->costs.clear();
  const Options plain{};
  std::vector<Rung> rungs = offers_for({*closed, plain, request.task}, Path::dense).rungs;
  if (rungs.empty()) return std::nullopt;
  Rung twin = std::ranges::min(rungs, {}, [](const Rung& rung) { return rung.engine->nanoseconds({}); });
  twin.model = std::move(closed);
  return twin;
}

/// Whether so many bytes are too many for a method that was not asked for.
bool lacks_room(const Request& request, const Engine& engine, double bytes) {
  const double free = request.model.memory - engine.claims().bytes - optimizer_bytes(request);
  return request.model.distribution.in_step().any(bytes > std::min(largest_jacobian, free));
}

std::string cost_of_iteration(double relative_time) {
  return fmt::format("a Gauss-Newton iteration is estimated to cost {:.2g} of L-BFGS", relative_time);
}
constexpr const char* progress_decides = ", and measured progress decides between them";

/// Gauss-Newton on this engine, with no reason yet. It has no Jacobian if there is none to be had.
MethodChoice with_jacobian(const Request& request, const Engine& engine) {
  // Even a draft under relaxation takes so many gradients of the closed system.
  constexpr double cost_of_relaxation = 2;
  // The share of a backward pass in an iteration of L-BFGS.
  constexpr double cost_of_gradient = 0.5;
  MethodChoice choice{request.options.method, "", engine.jacobian()};
  if (request.model.relaxation.acts()) choice.twin = closed_twin(request);
  if (choice.twin) {
    const Engine::Jacobian own = choice.twin->engine->jacobian().value();
    choice.jacobian = {1 + own.relative_time / cost_of_relaxation, 1.5 * own.bytes + choice.twin->claims().bytes};
  } else if (choice.jacobian && !request.model.costs.empty()) {
    choice.jacobian = {choice.jacobian->relative_time + cost_of_gradient, 1.5 * choice.jacobian->bytes};
  }
  return choice;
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
    MethodChoice choice = with_jacobian(request, engine);
    if (model.relaxation.acts() && !choice.twin)
      throw TooLarge(
          "solver.method: \"gauss-newton\" needs the closed system on the dense path, which cannot take it; "
          "use \"lbfgs\"",
          "solver.method");
    choice.reason = "the solver's settings ask for it";
    return choice;
  }

  if (!obstacle.empty()) return {Method::lbfgs, "the error is no sum of squares: " + obstacle};
  MethodChoice choice = with_jacobian(request, engine);
  const std::optional<Engine::Jacobian>& jacobian = choice.jacobian;
  if (!jacobian) return {Method::lbfgs, "Gauss-Newton needs the dense path"};
  if (options.gradient != Gradient::automatic) return {Method::lbfgs, "solver.gradient names its formula"};
  if (options.draft.value_or(false) && !choice.twin) return {Method::lbfgs, "solver.draft asks for drafts"};
  const std::string reason = cost_of_iteration(jacobian->relative_time);
  if (jacobian->relative_time > dearest_gauss_newton) return {Method::lbfgs, reason};
  if (lacks_room(request, engine, jacobian->bytes))
    return {Method::lbfgs, "Gauss-Newton would take another " + format_bytes(jacobian->bytes)};
  choice.reason = reason + progress_decides;
  return choice;
}

std::optional<MethodChoice> borrow_jacobian(const Request& request, const Engine& engine, const Load& load) {
  // Towards so small an error L-BFGS takes hundreds of times the iterations of Gauss-Newton, or more.
  constexpr double tight_target = 1e-7;
  constexpr double dearest_for_tight_target = 99;
  const Model& model = request.model;
  const Options& options = request.options;
  const bool is_free = options.method == Method::automatic && options.path == Path::automatic &&
                       options.propagator == Propagator::automatic && options.gradient == Gradient::automatic &&
                       !options.draft.value_or(false);
  // Beside costs or relaxation no error is that small. Members of an ensemble would not share their phase in the twin.
  if (request.task != Task::optimization || !is_free || options.target_error.value_or(1) > tight_target ||
      engine.jacobian() || model.relaxation.acts() || !model.costs.empty() || model.members.size() > 1 ||
      !obstacle_to_residuals(model, options).empty())
    return std::nullopt;
  std::optional<Rung> twin = closed_twin(request);
  if (!twin) return std::nullopt;
  Engine::Jacobian jacobian = twin->engine->jacobian().value();
  jacobian.relative_time *= twin->engine->nanoseconds(load) / engine.nanoseconds(load);
  jacobian.bytes += twin->claims().bytes;
  if (jacobian.relative_time > dearest_for_tight_target || lacks_room(request, engine, jacobian.bytes))
    return std::nullopt;
  return MethodChoice{Method::automatic, cost_of_iteration(jacobian.relative_time) + progress_decides, jacobian,
                      std::move(twin)};
}

}  // namespace ketsweep::detail
