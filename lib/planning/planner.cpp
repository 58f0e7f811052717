#include "planning/planner.hpp"

#include <algorithm>

#include "optimize/methods.hpp"
#include "planning/damped_budget.hpp"
#include "planning/draft_choice.hpp"

namespace ketsweep::detail {

namespace {

/// A pulse that is only measured stays as it is, so that the value is that of the file.
void clip_to_bounds(Fields& fields, const Model& model, bool given, Task task, const Warn& warn) {
  Fields clipped = fields;
  const std::size_t outside = model.controls.project(clipped);
  if (outside == 0) return;
  const bool clips = !given || task == Task::optimization;
  warn(fmt::format("the {} leaves its bounds on {} of {} slices{}", given ? "pulse" : "guess", outside, fields.size(),
                   clips ? ", and was clipped" : "; it is evaluated as it is"));
  if (clips) fields = std::move(clipped);
}

/// Says so if splines cannot follow a pulse or a guess that was given slice by slice.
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
      warn(fmt::format("the {} of \"{}\" is not a sum of its {} splines; the nearest one, up to {:.3g} away, is taken",
                       given ? "pulse" : "guess", control.name, control.splines, change));
  }
}

std::optional<Hessian> hessian_of(const Options& options, Task task, Path path) {
  if (task != Task::optimization || !has_sweeps(options.method) || options.method == Method::krotov) return {};
  const bool exact =
      options.hessian == Hessian::exact || (options.hessian == Hessian::automatic && path == Path::dense);
  return exact ? Hessian::exact : Hessian::approximate;
}

}  // namespace

Options with_method(Options options) {
  // Whoever sets how to sweep wants sweeps.
  const bool asks_for_sweeps = options.sweep != Sweep::automatic || options.step != Step::automatic;
  // Whoever names a part of the numerics gets just that.
  const bool is_particular = options.method != Method::automatic || asks_for_sweeps || options.order ||
                             options.propagator != Propagator::automatic || options.gradient != Gradient::automatic ||
                             options.path == Path::dense;
  if (!options.draft && is_particular) options.draft = false;
  if (options.method == Method::automatic && asks_for_sweeps) options.method = Method::sequential;
  if (options.method == Method::krotov && options.gradient == Gradient::automatic)
    options.gradient = Gradient::first_order;
  return options;
}

Plan make_plan(const Model& model, const Options& options, Task task, const Pulse* pulse, const Warn& warn) {
  require_memory(model, options, task, required_path(model, options).path);
  std::vector<Extent> extents = extents_of(model);
  Scales scales = scales_of(extents, model);
  Fields start = pulse != nullptr ? model.controls.fields_of(*pulse) : guess_of(model, scales, options.seed);
  const Path path =
      (task == Task::optimization ? choose_path_to_optimize : choose_path)(model, options, extents, start).path;
  require_memory(model, options, task, path);

  clip_to_bounds(start, model, pulse != nullptr, task, warn);
  Parametrization parametrization(model.controls, start);
  Fields first_parameters;
  if (pulse == nullptr || task == Task::optimization) {
    first_parameters = parametrization.fitted(start);
    const Fields before = std::exchange(start, parametrization.apply(first_parameters));
    warn_about_fit(before, start, model.controls, pulse != nullptr, warn);
  }
  require_feasible(model, extents, start);
  require_bearable_rates(model, path, extents, start);
  scales.energy = std::max(scales.energy, energy_under(extents, model.seen(start)));

  DraftPlan drafts =
      task == Task::optimization ? choose_drafts(model, options, path, extents, start, warn) : DraftPlan{};

  const bool relaxes = model.relaxation.acts();
  DampedPlan damped = relaxes ? damped_plan(model, options, task, path) : DampedPlan{};
  damped.fastest_decay = fastest_decay(model);
  return {.path = path,
          .propagator = propagator_of(options),
          .formula = formula_on(path, options),
          .order = options.order,
          .hessian = relaxes ? std::nullopt : hessian_of(options, task, path),
          .nodes = node_limit(model, task),
          .tolerance = path == Path::dense ? rounding : options.tolerance,
          .cached_slices = path == Path::dense || drafts.conjugates() ? cached_slices(model) : 0,
          .parallel_members = members_side_by_side(model),
          .gauss_newton_cost =
              task == Task::optimization ? choose_method(model, options, path).gauss_newton_cost : std::nullopt,
          .extents = std::move(extents),
          .scales = std::move(scales),
          .parametrization = std::move(parametrization),
          .first_parameters = std::move(first_parameters),
          .start = std::move(start),
          .response = response_of(model.controls),
          .drafts = std::move(drafts),
          .robust = options.robust,
          .damped = damped,
          .differences_rows = (relaxes || model.drives->size() > 0) &&
                              (options.step == Step::newton || options.step == Step::schedule)};
}

}  // namespace ketsweep::detail
