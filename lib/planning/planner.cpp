#include "planning/planner.hpp"

#include <algorithm>
#include "controls/coupled_limits.hpp"
#include "engines/budget.hpp"
#include "optimize/methods.hpp"
#include "planning/engine_choice.hpp"
#include "planning/guess.hpp"
#include "planning/limits.hpp"
#include "planning/measure_operators.hpp"
#include "planning/method_choice.hpp"

namespace ketsweep::detail {
namespace {

/// A pulse that is only measured stays as it is, so that the value is that of the file.
void clip_to_bounds(Fields& fields, const Model& model, bool given, Task task, const Warn& warn) {
  Fields clipped = fields;
  const std::size_t outside = move_within_limits(clipped, model.controls);
  if (outside == 0) return;
  const bool clips = !given || task == Task::optimization;
  warn(fmt::format("the {} leaves its {} on {} of {} slices{}", given ? "pulse" : "guess",
                   std::ranges::any_of(model.controls, [](const ControlField& own) { return own.slew || own.ends; })
                       ? "bounds, slew or ends"
                       : "bounds",
                   outside, fields.size(), clips ? ", and was clipped" : "; it is evaluated as it is"));
  if (clips) fields = std::move(clipped);
}

/// Says so if a basis cannot follow a pulse or a guess that was given slice by slice.
void warn_about_fit(const Fields& before, const Fields& after, const ControlSet& controls, bool given,
                    const Warn& warn) {
  for (std::size_t m = 0; m < controls.size(); ++m) {
    const ControlField& control = controls[m];
    if (!given && !std::holds_alternative<std::vector<double>>(control.guess.form())) continue;
    double size = 0;
    double change = 0;
    for (std::size_t k = 0; k < before.size(); ++k) {
      size = std::max(size, std::abs(before[k][m]));
      change = std::max(change, std::abs(after[k][m] - before[k][m]));
    }
    if (change > 1e-6 * size)
      warn(fmt::format("the {} of \"{}\" is not a sum of its {} {}; the nearest one, up to {:.3g} away, is taken",
                       given ? "pulse" : "guess", control.name, control.basis.size(),
                       control.basis.is_fourier ? "function(s)" : "splines", change));
  }
}

Plan plan_on(const std::shared_ptr<const Model>& shared, const Options& options, Task task, const Pulse* pulse,
             const Warn& warn) {
  const Model& model = *shared;
  const Request request{model, options, task};
  Contenders contenders = exact_contenders(request);

  Load load = load_of(model);
  Fields start = pulse != nullptr ? model.controls.fields_of(*pulse) : guess_of(model, load.scales, options.seed);
  clip_to_bounds(start, model, pulse != nullptr, task, warn);
  Parametrization parametrization(model.controls, start);
  Fields first_parameters;
  if (pulse == nullptr || task == Task::optimization) {
    first_parameters = parametrization.fitted(start);
    const Fields before = std::exchange(start, parametrization.apply(first_parameters));
    warn_about_fit(before, start, model.controls, pulse != nullptr, warn);
  }
  require_feasible(model, load, start);
  add_pulse(load, model, start);

  keep_fastest(contenders, load);
  auto& [exact, method, bytes] = contenders.list.front();
  exact.engine->require_fit(options, load);
  if (std::optional<MethodChoice> borrowed = borrow_jacobian(request, *exact.engine, load)) {
    method = std::move(*borrowed);
    if (method.jacobian) bytes += method.jacobian->bytes;
  }
  exact.model = shared;
  exact.load = std::make_shared<const Load>(std::move(load));
  std::vector<Rung> rungs;
  if (task == Task::optimization && (!method.jacobian || method.twin)) rungs = choose_drafts(exact, options, warn);
  // A sector stays listed while a draft works in the whole space.
  for (const Rung& draft : rungs)
    bytes = std::max(bytes, draft.claims().bytes + optimizer_bytes(request) +
                                (draft.model != exact.model ? listed_bytes(model.space) : 0));
  rungs.push_back(exact);
  return {
      .rungs = std::move(rungs),
      .path_reason = contenders.reason,
      .method = method,
      .bytes = bytes,
      .parametrization = std::move(parametrization),
      .first_parameters = std::move(first_parameters),
      .start = std::move(start),
      .robust = options.robust,
      .differences_rows = takes_newton_steps(options) && (!exact.claims().has_hessians || model.drives->size() > 0)};
}

}  // namespace

Plan make_plan(const Model& model, const Options& options, Task task, const Pulse* pulse, const Warn& warn) {
  if (options.robust == Robust::worst && (model.has_draws() || !model.noises.empty()))
    throw InvalidInput(
        "solver.robust: a normal distribution has no worst case, so beside `sigma`, `jitter` or [[noise]] the value is "
        "the mean; list the cases with `by` to take the worst",
        "solver.robust");
  return plan_on(gains_by_folding({model, options, task})
                     ? std::make_shared<const Model>(folded(model))
                     : std::shared_ptr<const Model>(std::shared_ptr<void>(), &model),
                 options, task, pulse, warn);
}

}  // namespace ketsweep::detail
