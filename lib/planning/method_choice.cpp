#include "planning/method_choice.hpp"

#include <algorithm>
#include "core/memory.hpp"
#include "engines/damped_engine.hpp"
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

/// Turns with Gauss-Newton, unless an iteration costs more than `dearest` of L-BFGS, or takes too much memory.
MethodChoice in_turns_if_cheap(MethodChoice choice, double dearest, const Request& request, const Engine& engine) {
  const auto [relative_time, bytes] = choice.jacobian.value();
  const std::string reason =
      fmt::format("a Gauss-Newton iteration is estimated to cost {:.2g} of L-BFGS", relative_time);
  if (relative_time > dearest) return {Method::lbfgs, reason};
  const double free = request.model.memory - engine.claims().bytes - optimizer_bytes(request);
  if (request.model.distribution.in_step().any(bytes > std::min(largest_jacobian, free)))
    return {Method::lbfgs, "Gauss-Newton would take another " + format_bytes(bytes)};
  choice.reason = reason + ", and measured progress decides between them";
  return choice;
}

/// With the true gradient beside it, if the error is only in part a sum of squares. That takes a copy of the Jacobian.
Engine::Jacobian with_any_rest(const Model& model, Engine::Jacobian jacobian) {
  if (model.relaxation.acts()) return {jacobian.relative_time + 1, 1.5 * jacobian.bytes};
  return model.costs.empty() ? jacobian : Engine::Jacobian{jacobian.relative_time + 0.5, 1.5 * jacobian.bytes};
}

/// Gauss-Newton by a twin whose gradient takes so many of the run's own.
MethodChoice by_twin(const Request& request, Rung twin, double gradients) {
  const Engine::Jacobian own = twin.engine->jacobian().value();
  const Engine::Jacobian all =
      with_any_rest(request.model, {gradients * own.relative_time, own.bytes + twin.claims().bytes});
  return {request.options.method, "the solver's settings ask for it", all, std::move(twin)};
}

/// Of a gradient under relaxation, on a draft if there is likely to be one.
double relaxing_nanoseconds(const Model& model, double exact, double twin) {
  constexpr double gain_of_large_draft = 10;
  if (model.space.working_dimension() > largest_conjugated) return exact / gain_of_large_draft;
  // The draft of a small density matrix diagonalises its steps as the twin does, and takes as long again for the rest.
  return model.has_densities() ? std::min(exact, 2 * twin) : exact;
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
    if (model.relaxation.acts()) {
      if (std::optional<Rung> twin = closed_twin(request)) return by_twin(request, std::move(*twin), 1);
      throw TooLarge(
          "solver.method: \"gauss-newton\" needs the closed system on the dense path, which cannot take it; use "
          "\"lbfgs\"",
          "solver.method");
    }
  }
  std::optional<Engine::Jacobian> jacobian = engine.jacobian();
  if (jacobian) jacobian = with_any_rest(model, *jacobian);
  if (options.method == Method::gauss_newton) return {options.method, "the solver's settings ask for it", jacobian};

  if (!obstacle.empty()) return {Method::lbfgs, "the error is no sum of squares: " + obstacle};
  if (options.gradient != Gradient::automatic && (jacobian || model.relaxation.acts()))
    return {Method::lbfgs, "solver.gradient names its formula"};
  if (!jacobian) return {Method::lbfgs, "Gauss-Newton needs the dense path"};
  if (options.draft.value_or(false)) return {Method::lbfgs, "solver.draft asks for drafts"};
  return in_turns_if_cheap({Method::automatic, "", jacobian}, dearest_gauss_newton, request, engine);
}

std::optional<MethodChoice> borrow_jacobian(const Request& request, const Engine& engine, const Load& load) {
  // Towards so small an error L-BFGS takes hundreds of times the iterations of Gauss-Newton, or more.
  constexpr double tight_target = 1e-7;
  constexpr double dearest_for_tight_target = 99;
  const Model& model = request.model;
  const Options& options = request.options;
  if (request.task != Task::optimization || options.method != Method::automatic ||
      options.gradient != Gradient::automatic || engine.jacobian() || !obstacle_to_residuals(model, options).empty())
    return std::nullopt;
  const bool relaxes = model.relaxation.acts();
  const bool is_free =
      options.path == Path::automatic && options.propagator == Propagator::automatic && !options.draft.value_or(false);
  // Beside costs no error is that small. Members of an ensemble would not share their phase in the twin.
  const bool is_tight =
      options.target_error.value_or(1) <= tight_target && model.costs.empty() && model.members.size() == 1;
  std::optional<Rung> twin = relaxes || (is_free && is_tight) ? closed_twin(request) : std::nullopt;
  if (!twin) return std::nullopt;
  const double of_twin = twin->engine->nanoseconds(load);
  const double exact = engine.nanoseconds(load);
  const double gradients = of_twin / (relaxes ? relaxing_nanoseconds(model, exact, of_twin) : exact);
  return in_turns_if_cheap(by_twin(request, std::move(*twin), gradients),
                           relaxes ? dearest_gauss_newton : dearest_for_tight_target, request, engine);
}

}  // namespace ketsweep::detail
