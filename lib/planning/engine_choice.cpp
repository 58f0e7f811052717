#include "planning/engine_choice.hpp"

#include <algorithm>
#include "core/memory.hpp"
#include "engines/kinds.hpp"
#include "linalg/decompositions.hpp"
#include "optimize/methods.hpp"
#include "planning/limits.hpp"
#include "planning/method_choice.hpp"
#include "problem/cuts.hpp"

namespace ketsweep::detail {
namespace {

// An engine's gradient may take this many times as long as another's, if it lets Gauss-Newton take part.
constexpr double worth_of_gauss_newton = 2;
// No draft in the whole space can beat a space that is this many times smaller.
constexpr double hopeless_reduction = 64;

struct PathWish {
  Path path = Path::automatic;
  const char* key = "";
  const char* reason = "";
};

PathWish path_asked_for(const Request& request) {
  const Options& options = request.options;
  const bool is_gauss_newton =
      request.task == Task::optimization && options.method == Method::gauss_newton && !request.model.relaxation.acts();
  if (is_gauss_newton || options.gradient == Gradient::exact) {
    const char* key = is_gauss_newton ? "solver.method" : "solver.gradient";
    if (options.path != Path::automatic && options.path != Path::dense)
      throw InvalidInput(fmt::format("{}: \"{}\" needs the dense path, but solver.path is \"{}\"", key,
                                     is_gauss_newton ? "gauss-newton" : "exact", name_of(options.path)),
                         key);
    return {Path::dense, key, is_gauss_newton ? "Gauss-Newton needs it" : "the exact gradient needs it"};
  }
  if (options.path != Path::automatic) return {options.path, "solver.path", "solver.path asks for it"};
  if (!request.model.grid->folds().empty()) return {Path::dense, "solver.path", "its carriers repeat within a slice"};
  if (request.model.is_cut() && options.propagator == Propagator::automatic)
    return {Path::sparse, "solver.path", "it keeps to the basis states that are low in energy"};
  if (request.model.on_chain())
    return {Path::mps, "solver.path", "whole vectors would not fit, or would take far longer"};
  if (options.propagator == Propagator::automatic) return {};
  return {Path::sparse, "solver.propagator", "solver.propagator names one of its methods"};
}

void check_terms(const Model& model, const Options& options) {
  for (const ObjectiveTerm& term : model.terms) {
    if (term.demand.square && model.space.working_dimension() > largest_diagonalized)
      throw TooLarge(fmt::format("{}.kind: the system is too large for a density matrix, or a gate with no `subspace`: "
                                 "its dimension is {}, and the limit is {}",
                                 term.key, model.space.working_dimension(), largest_diagonalized),
                     term.key + ".kind");
    if (!term.demand.square && options.gradient == Gradient::commutator)
      throw InvalidInput("solver.gradient: the commutator series is for densities and whole gates; use \"series\"",
                         "solver.gradient");
  }
}

std::vector<Rung> coarser_cuts(const Rung& exact, const Options& options) {
  const Model& finest = *exact.model;
  std::vector<Rung> drafts;
  // A run that a check has moved to a finer cut has left the coarse ones behind.
  const int first = finest.resolution.pulse.empty() ? 0 : finest.resolution.cut;
  for (int grade = first; grade <= finest.resolution.cut; ++grade) {
    const Cuts::Cut cut = finest.cuts->at(finest, finest.resolution.pulse, grade).value();
    if (!cut.is_roomy && grade < finest.resolution.cut) continue;
    const auto model = std::make_shared<Model>(finest);
    model->resolution.cut = grade;
    model->work_in(cut.space);
    Options asked = options;
    asked.draft = true;
    const Request request{*model, asked, Task::optimization, exact.load.get()};
    drafts.push_back({model, exact.load, &lanczos_engine(), lanczos_engine().offer(request).engine});
  }
  return drafts;
}

}  // namespace

Contenders exact_contenders(const Request& request) {
  const Model& model = request.model;
  check_terms(model, request.options);
  // Samples keep to vectors, whatever path is asked for.
  const PathWish wish = model.samples > 0 && !model.on_chain()
                            ? PathWish{.reason = "quantum trajectories keep to vectors"}
                            : path_asked_for(request);
  const Offers offers = offers_for(request, wish.path);
  if (offers.rungs.empty()) {
    choose_method(request,
                  *sparse_engine_for(request));  // an objective that does not suit the method is the graver fault
    throw TooLarge(fmt::format("{}: the system is too large for the dense path: {}", wish.key, offers.obstacle),
                   wish.key);
  }
  Contenders contenders{{}, *wish.reason != 0 ? wish.reason : offers.obstacle};
  for (const Rung& rung : offers.rungs) {
    MethodChoice method = choose_method(request, *rung.engine);
    const double bytes =
        rung.claims().bytes + optimizer_bytes(request) + (method.jacobian ? method.jacobian->bytes : 0);
    contenders.list.push_back({rung, std::move(method), bytes});
  }
  const Contender smallest = std::ranges::min(contenders.list, {}, &Contender::bytes);
  const auto& jacobian = smallest.method.jacobian;
  require_memory(
      model, smallest.bytes,
      jacobian ? fmt::format("; Gauss-Newton takes {} more than \"lbfgs\"", format_bytes(jacobian->bytes)) : "");
  if (std::erase_if(contenders.list, [&](const Contender& one) {
        return model.distribution.in_step().any(one.bytes > model.memory);
      }) > 0)
    contenders.reason = "no other fits in memory";
  return contenders;
}

bool gains_by_folding(const Request& request) {
  // A folded step carries every column of the propagator, and costs about N²/400 steps of a series.
  constexpr double least_saving = 3;
  constexpr double dimension_of_a_series_step = 20;
  const auto& [model, options, task, load, time, path] = request;
  const auto steps = static_cast<double>(model.steps());
  const double saving = steps / (steps - static_cast<double>(model.grid->repeated_steps()));
  const bool takes_passes =
      task != Task::optimization || ((options.method == Method::automatic || options.method == Method::lbfgs ||
                                      options.method == Method::gauss_newton) &&
                                     !options.draft.value_or(false));
  return saving >= std::max(least_saving, std::pow(model.space.working_dimension() / dimension_of_a_series_step, 2)) &&
         takes_passes && model.evolution == Evolution::unitary && !model.is_graded() && model.noises.empty() &&
         (options.path == Path::automatic || options.path == Path::dense) &&
         options.propagator == Propagator::automatic && options.gradient == Gradient::automatic &&
         dense_engine().offer(request).engine != nullptr;
}

void keep_fastest(Contenders& contenders, const Load& load) {
  std::vector<Contender>& list = contenders.list;
  if (list.size() == 1) return;
  const auto time_of = [&](const Contender& one) { return one.rung.engine->nanoseconds(load); };
  std::ranges::stable_sort(
      list, {}, [&](const Contender& one) { return time_of(one) / (one.method.jacobian ? worth_of_gauss_newton : 1); });
  // The reason is that for the path, so only another path is a rival.
  list.erase(std::remove_if(list.begin() + 1, list.end(),
                            [&](const Contender& one) { return one.rung.path() == list[0].rung.path(); }),
             list.end());
  if (list.size() == 1) return;
  const double ratio = time_of(list[1]) / time_of(list[0]);
  const bool is_one_path = list[0].rung.kind->path == list[1].rung.kind->path;
  contenders.reason =
      is_one_path ? contenders.reason
      : ratio >= 1
          ? fmt::format("a gradient on the {} path is estimated to cost {:.3g} times as much", list[1].rung.path(),
                        ratio)
          : fmt::format("Gauss-Newton needs it, and its gradient is estimated to cost only {:.3g} times the {} one",
                        1 / ratio, list[1].rung.path());
  list.erase(list.begin() + 1, list.end());
}

std::vector<Rung> choose_drafts(const Rung& exact, const Options& options, const Warn& warn) {
  if (!options.draft.value_or(true)) return {};
  if (!exact.model->grid->folds().empty()) return {};
  if (exact.model->is_cut() && !takes_newton_steps(options)) return coarser_cuts(exact, options);
  const Space& space = exact.model->space;
  std::vector<std::shared_ptr<const Model>> models{exact.model};
  if (space.is_reduced() && space.dimension() < hopeless_reduction * space.reduced_dimension()) {
    auto whole = std::make_shared<Model>(*exact.model);
    whole->work_in(space.whole());
    models.push_back(std::move(whole));
  }
  const double exact_time = exact.engine->nanoseconds(*exact.load);
  std::optional<Rung> best;
  double best_time = HUGE_VAL;
  std::string obstacle = "Newton steps need the Hessians of the exact model";
  if (takes_newton_steps(options)) models.clear();
  const auto offers_on = [&](const Model& model, double time) {
    return offers_for(
        {model, options, Task::optimization, exact.load.get(), time, exact.kind->path.value_or(Path::sparse)});
  };
  const auto fits = [](const Model& model, const Rung& rung) {
    return !model.distribution.in_step().any(rung.claims().bytes > model.memory);
  };
  for (const auto& model : models) {
    const Offers offers = offers_on(*model, exact_time);
    if (model == exact.model) obstacle = offers.obstacle;
    for (const Rung& rung : offers.rungs) {
      const double time = rung.engine->nanoseconds(*exact.load);
      if (rung.kind->goes_ahead || time >= best_time || (model != exact.model && least_speed_up * time > exact_time) ||
          !fits(*model, rung))
        continue;
      best = {model, exact.load, rung.kind, rung.engine};
      best_time = time;
    }
  }
  std::vector<Rung> drafts;
  const auto add_grades = [&](Rung rung) {
    for (; rung.grade < rung.claims().grades.size(); ++rung.grade) drafts.push_back(rung);
  };
  if (!models.empty())
    for (const Rung& rung : offers_on(*exact.model, std::min(best_time, exact_time)).rungs)
      if (rung.kind->goes_ahead && fits(*exact.model, rung))
        add_grades({exact.model, exact.load, rung.kind, rung.engine});
  if (best) add_grades(*best);
  if (drafts.empty() && options.draft)
    warn(fmt::format("solver.draft: {}, so the run is exact", obstacle.empty() ? "no draft fits" : obstacle));
  return drafts;
}

}  // namespace ketsweep::detail
