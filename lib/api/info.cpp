#include <numeric>

#include "api/entry.hpp"
#include "engines/kinds.hpp"
#include "engines/series/chebyshev.hpp"
#include "hilbert/gates.hpp"
#include "hilbert/state_form.hpp"
#include "kernels/distributed/distributed_kernel.hpp"
#include "kernels/distributed/distributed_levels.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "ketsweep/ranks.hpp"
#include "ketsweep/solve.hpp"
#include "optimize/methods.hpp"
#include "pipeline/observable_range.hpp"
#include "pipeline/term_context.hpp"
#include "planning/guess.hpp"
#include "planning/limits.hpp"
#include "planning/measure_operators.hpp"
#include "planning/method_choice.hpp"
#include "planning/planner.hpp"
#include "problem/oscillators.hpp"
#include "propagation/generator.hpp"
#include "runs/evaluation.hpp"
#include "runs/symmetry_cap.hpp"
#include "symmetry/invariant_densities.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep {
namespace {

using namespace detail;

// Up to this size the states are formed too, which shows their faults at no cost worth naming.
constexpr double largest_set_up = 0x1p16;

/// Stands for ranks that are not there, and answers for them as this one would.
class Imagined final : public Ranks {
 public:
  explicit Imagined(int count) : count_(count) {}
  [[nodiscard]] int count() const override { return count_; }
  [[nodiscard]] int number() const override { return 0; }
  [[nodiscard]] int on_this_machine() const override { return 1; }
  void gather(std::span<const std::byte> own, std::span<std::byte> all) override {
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = own[i % own.size()];
  }
  void begin_exchange(int /*partner*/, std::span<const std::byte> /*out*/, std::span<std::byte> /*in*/) override {
    throw Error("ranks that are only imagined cannot compute");
  }
  void finish_exchange() override {}
  std::unique_ptr<Ranks> divide(int /*group*/, int size) override { return std::make_unique<Imagined>(size); }

 private:
  int count_;
};

/// Of the busiest rank. Chebyshev's products are known beforehand, and the other propagators take more.
void predict_traffic(const Model& model, const Options& options, Info& about) {
  if (model.space.communicator().is_alone()) return;
  // A pulse that does not fit has its warning already.
  const double pulse = sizeof(double) * static_cast<double>(model.steps() * model.driven());
  const Load load = load_of(model);
  const Fields guess = 8 * pulse > model.memory ? Fields() : guess_of(model, load.scales, options.seed);
  const double tolerance = options.tolerance / static_cast<double>(model.steps());
  const std::vector<const Words*> words = model.words();
  std::vector<double> sent;  // per member
  for (const auto members : by_family(model.members)) {
    const Family& family = members.front().family;
    const std::vector<Extent> own = model.parts_for(family, load.extents);
    const auto per_amplitude = static_cast<double>(
        (model.space.has_levels() ? DistributedLevelKernel::exchanges : DistributedKernel::exchanges)(
            model.parts_for(family, words), model.space) *
        sizeof(Complex));
    about.traffic_per_product = std::max(about.traffic_per_product, per_amplitude * model.space.working_dimension());
    for (const EnsembleMember& member : members) {
      double products = 0;
      const Fields rows = member.coefficients(model.filtered(guess));
      for (std::size_t k = 0; k < rows.size(); ++k)
        products += Chebyshev::products(radius_of(extent_at(own, rows[k]).bounds) * model.grid->length(k), tolerance);
      sent.push_back(per_amplitude * model.amplitudes() * products);
    }
  }
  const std::size_t groups = model.distribution.members.count();
  for (std::size_t group = 0; group < groups; ++group) {
    const auto [first, end] = Distribution::run_of(sent.size(), group, groups);
    about.traffic_per_propagation =
        std::max(about.traffic_per_propagation, std::accumulate(sent.data() + first, sent.data() + end, 0.0));
  }
}

/// The best value of the term's functional on each of its edges, or just on one. Nothing if that would take long.
std::optional<std::vector<double>> best_on_edges(const ObjectiveTerm& term, const Model& model, const Warn& warn) {
  std::vector<double> best;
  if ((model.on_chain() ? model.space.dimension() : model.amplitudes()) <= largest_set_up &&
      model.space.communicator().is_alone()) {
    Workspace workspace;
    for (const auto& functional : make_term(term, model, workspace, warn).functionals)
      best.push_back(functional->range().upper);
    return best;
  }
  const auto* observables = term.goal.find<PerEdge<Operator>>("observable");
  if (observables == nullptr)
    return std::vector{weighted_range(term.weight, {term.goal.phase() == Phase::fixed ? -1.0 : 0.0, 1}).upper};
  if (term.demand.square || !term.demand.only_words) return std::nullopt;
  if (stored_vectors(term.goal.get<State>("initial")) > 0) return std::nullopt;
  const Reach reach = reach_from(initial_states(term.goal), model, largest_set_up);
  for (const Operator& given : observables->steps) {
    const HermitianOperator op = resolve(given, model.space);
    if (!reach.basis && (!reach.is_all || std::ldexp(1.0, largest_piece(op, model.space)) > largest_set_up))
      return std::nullopt;
    best.push_back(weighted_range(term.weight, observable_range(op, reach, model.space.whole()).values).upper);
    if (model.relaxation.loss() != nullptr) best.back() = std::max(best.back(), 0.0);
  }
  return best;
}

/// A term that moves is summed by the trapezoid rule.
std::optional<double> best_value_of(const Model& model, const Warn& warn) {
  double sum = 0;
  bool is_known = true;
  for (const ObjectiveTerm& term : model.terms) {
    const auto best = best_on_edges(term, model, warn);
    if (const auto own = stated_best(term.goal, term.weight)) {
      sum += *own;
    } else if (!best || !term.demand.has_best) {
      is_known = false;
    } else if (best->size() == 1) {
      sum += best->front() * (term.running ? model.time.duration : 1);
    } else {
      sum +=
          model.controls.dt() * (std::accumulate(best->begin(), best->end(), 0.0) - (best->front() + best->back()) / 2);
    }
  }
  return is_known ? std::optional(sum) : std::nullopt;
}

/// The plan that optimize() would follow. If there is none, it says why, and gives the memory of the sparse path.
void describe_plan(const Model& model, const Options& options, const Warn& warn, Info& about) {
  const auto describe_exact = [&](const Engine& engine, const MethodChoice& method) {
    about.propagator = engine.claims().description;
    about.snapshots = engine.claims().snapshots;
    about.method = name_of(method.method);
    about.method_reason = method.reason;
  };
  try {
    const Plan plan = make_plan(model, options, Task::optimization, nullptr, warn);
    describe_exact(*plan.exact().engine, plan.method);
    about.path = plan.exact().path();
    about.path_reason = plan.path_reason;
    about.memory_needed = plan.bytes;
    if (plan.rungs.size() > 1) about.draft = plan.rungs.front().claims().description;
    for (const Rung& rung : plan.rungs)
      about.rungs.push_back({std::string(rung.kind->name), rung.claims().grades[rung.grade].description,
                             rung.model->space.reduced_dimension(), rung.claims().bytes});
    about.best_value = best_value_of(model, warn);
    warn_about_caps(model, warn);
  } catch (const TooLarge& error) {
    warn(error.what());
    if (!about.rungs.empty()) return;
    const Request request{model, options, Task::optimization};
    const auto engine = sparse_engine_for(request);
    describe_exact(*engine, choose_method(request, *engine));
    about.path = name_of(Path::sparse);
    about.path_reason = "no other could serve a problem of this size";
    about.memory_needed = engine->claims().bytes + optimizer_bytes(request);
  }
}

std::string describe(const ObjectiveTerm& term) {
  return (term.weight == 1 ? "" : fmt::format("{:g} x ", term.weight)) + term.goal.kind->describe(term.goal) +
         (term.running ? ", throughout" : "");
}

/// Its states, observables and gates, by their keys.
void describe_arguments(const ObjectiveTerm& term, const Space& space, std::vector<Info::OperatorInfo>& list) {
  constexpr std::size_t most_listed = 8;
  const Overloaded one{[&](const State& state) { return describe(state, space); },
                       [&](const Operator& op) { return describe(resolve(op, space)); },
                       [](const Gate& gate) { return detail::describe(gate); }};
  const Overloaded text_of{
      [](Phase) { return std::string(); },
      [](Measure measure) { return std::string(measure_names.at(static_cast<std::size_t>(measure))); },
      [](UpTo corrections) { return std::string(up_to_names.at(static_cast<std::size_t>(corrections))); },
      [](double number) { return fmt::format("{:.12g}", number); },
      [](const ControlNames& names) { return fmt::format("{}", fmt::join(names, ", ")); },
      [](const std::string& formula) { return formula; },
      [](const StateFunction&) { return std::string(); },
      [&](const NamedOperators& named) {
        std::vector<std::string> each;
        for (const auto& [name, op] : named) each.push_back(name + " = " + one(op));
        return fmt::format("{}", fmt::join(each, "; "));
      },
      [](const std::vector<Spectator>& spectators) {
        std::vector<std::string> each;
        each.reserve(spectators.size());
        for (const auto& [site, thermal, populations] : spectators)
          each.push_back(thermal ? fmt::format("site {}, thermal with a mean of {:g}", site, *thermal)
                         : populations.empty()
                             ? fmt::format("site {}, fully mixed", site)
                             : fmt::format("site {}, with populations {:g}", site, fmt::join(populations, ", ")));
        return fmt::format("{}", fmt::join(each, "; "));
      },
      [&](const State& state) { return one(state); },
      [&](const Operator& op) { return one(op); },
      [&](const std::vector<State>& states) {
        std::string text(keyword_of(states));
        if (!text.empty()) return text;
        for (const State& state : std::span(states).first(std::min(states.size(), most_listed)))
          text += (text.empty() ? "" : ", ") + one(state);
        return states.size() > most_listed ? text + ", ..." : text;
      },
      [&]<class T>(const PerEdge<T>& given) {
        if (!given.moving) return one(given.steps.front());
        return "moves from " + one(given.steps.front()) + " to " + one(given.steps.back());
      }};
  for (const Argument& argument : term.goal.arguments)
    if (std::string text = std::visit(text_of, argument.value); !text.empty())
      list.push_back({term.key + '.' + argument.key, std::move(text)});
}

std::string describe_control(const Model& model, std::size_t control) {
  const HermitianOperator& op = model.operators[control + 1];
  const bool is_named = model.drives->names(control);
  std::string text = !is_named                             ? describe(op)
                     : op.only_words() && op.words.empty() ? "in formulas"
                                                           : describe(op) + "; and in formulas";
  const Overloaded stage_text{
      [](Lowpass lowpass) { return fmt::format("; behind a low pass of {:g}", lowpass.time); },
      [](const Response& response) {
        return fmt::format("; behind a response of {} taps{}{}", response.taps.size(),
                           response.every ? fmt::format(", one in every {:g}", *response.every) : "",
                           response.quadrature.empty() ? "" : ", with " + response.quadrature + " as its quadrature");
      },
      [](Gaussian gaussian) { return fmt::format("; behind a Gaussian of width {:g}", gaussian.width); },
      [](Hold hold) {
        return fmt::format("; holds {} number", hold == Hold::each    ? "each"
                                                : hold == Hold::first ? "its first"
                                                                      : "its last");
      }};
  for (const Filter::Stage& stage : model.controls[control].filter.stages()) text += std::visit(stage_text, stage);
  return text;
}

void describe_laboratory(const Model& model, Info& about) {
  about.tail = model.grid->tail();
  for (const Oscillator& one : oscillators_of(model)) about.oscillators.push_back(one.site);
  for (std::size_t d = 0; d < model.problem->system.drives.size(); ++d)
    about.drives.push_back(
        {model.drives->name(d), fmt::format("{}, times {}", model.drives->description(d),
                                            describe(model.operators[1 + model.controls.size() + d]))});
  for (const RelaxationSource& source : model.relaxation.sources)
    about.relaxation.push_back({source.key, source.description});
  for (const NoiseSource& noise : model.noises)
    about.noise.push_back(
        {noise.key, fmt::format("of standard deviation {:.6g}, by {}, on {}{}", std::sqrt(noise.variance()),
                                model.samples_noise() ? "samples" : "filter functions",
                                noise.count > 1 ? fmt::format("each of {} operators such as ", noise.count) : "",
                                describe(model.operators[noise.first]))});
}

}  // namespace

Info info(const Problem& problem, const Options& options) {
  Monitor monitor(options, problem.time);
  return enter(
      problem, options, monitor,
      [&](const Model& model) {
        Info about{.dimension = model.space.dimension(),
                   .reduced_dimension = model.space.reduced_dimension(),
                   .time = model.time,
                   .drift = {"drift", describe(model.operators.front())},
                   .ranks = static_cast<int>(model.distribution.all.count()),
                   .sharing = describe_distribution(model),
                   .memory_available = model.memory,
                   .levels = model.space.levels(),
                   .lattice = model.space.lattice()};
        describe_plan(model, with_method(options), monitor.warn(), about);
        for (const ObjectiveTerm* term : model.summands()) describe_arguments(*term, model.space, about.arguments);
        describe_laboratory(model, about);
        for (const TracedOperator& trace : model.traces) about.traces.push_back({trace.name, describe(trace.op)});
        if (model.space.sector() != nullptr) about.symmetries = model.space.sector()->symmetries().names();
        if (model.invariant) about.symmetries = model.invariant->names();
        predict_traffic(model, options, about);
        for (std::size_t m = 0; m < model.controls.size(); ++m)
          about.controls.push_back({model.controls[m].name, describe_control(model, m)});
        for (const ObjectiveTerm* term : model.summands())
          about.objective += (about.objective.empty() ? "" : "; ") + describe(*term);
        if (model.has_ensemble)
          about.objective += fmt::format(
              "; the {} {} members{}", options.robust == Robust::mean ? "mean over" : "worst of", model.members.size(),
              model.has_draws() ? ", drawn at random, and checked on fresh ones" : "");
        if (model.samples > 0)
          about.objective +=
              fmt::format("; over {} records of quantum jumps, and checked on fresh trajectories", model.draws.count);
        about.warnings = monitor.warnings();
        return about;
      },
      Task::optimization, true);
}

Info info(const Problem& problem, const Options& options, int ranks) {
  if (ranks < 1 || ranks > 1 << 24)
    refuse("{} ranks were asked for, but the number must be from 1 to {}", ranks, 1 << 24);
  Imagined imagined(ranks);
  Options predicted = options;
  predicted.ranks = &imagined;
  return info(problem, predicted);
}

}  // namespace ketsweep
