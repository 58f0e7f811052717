#include "optimize/methods.hpp"

#include "optimize/hybrid.hpp"
#include "optimize/krotov.hpp"
#include "optimize/newton_step.hpp"
#include "optimize/sweep_driver.hpp"

namespace ketsweep::detail {
namespace {

constexpr double default_overshoot = 1.25;

/// The paper's limit near a perfect gate, where the Hessian is −Δt²·Tr(H_m²)/N, for the control that bends most.
double estimated_alpha(Simulation& simulation, const Coordinates& coordinates) {
  double bend = 0;
  for (std::size_t i = 0; i < coordinates.size(); ++i) bend = std::max(bend, coordinates.bend(i));
  const Merit merit(simulation.evolution());
  double width = 1;
  for (const Parametrization::Row& row : simulation.parametrization().rows()) width = std::max(width, row.width);
  return bend > 0 ? 1 / (bend * width * merit.width()) : 1;
}

std::unique_ptr<StepRule> make_rule(Simulation& simulation, const Coordinates& coordinates, const Options& options) {
  const std::size_t slices = simulation.parametrization().rows().size();
  const double overshoot = options.overshoot.value_or(default_overshoot);
  switch (options.step) {
    case Step::automatic:
      return std::make_unique<ScaledSearch>(coordinates, slices, overshoot);
    case Step::schedule:
      return std::make_unique<Schedule>(coordinates, slices, options.overshoot.value_or(1), overshoot);
    case Step::newton:
      return std::make_unique<NewtonStep>(
          coordinates, slices,
          NewtonStep::Settings{options.safeguard, options.hessian == Hessian::scalar,
                               options.hessian == Hessian::automatic, options.overshoot.value_or(1)});
    default:
      return std::make_unique<SearchLength>(
          options.step, options.alpha.value_or(estimated_alpha(simulation, coordinates)), overshoot);
  }
}

std::unique_ptr<Optimizer> make_sweeps(Simulation& simulation, const Options& options) {
  auto coordinates = std::make_unique<Coordinates>(simulation, options.orthonormalize);
  auto rule = make_rule(simulation, *coordinates, options);
  const bool exact =
      options.hessian == Hessian::exact || (options.hessian == Hessian::automatic && simulation.path() == Path::dense);
  simulation.choose_hessian(exact);
  return std::make_unique<SweepDriver>(simulation, SweepDriver::Parts{options.sweep, options.seed, options.safeguard,
                                                                      std::move(coordinates), std::move(rule)});
}

std::unique_ptr<Optimizer> make_krotov(Simulation& simulation, const Options& options) {
  simulation.evolution().linearize();
  return std::make_unique<SweepDriver>(
      simulation, SweepDriver::Parts{options.eta_back > 0 ? Sweep::back_and_forth : Sweep::forward, options.seed, false,
                                     std::make_unique<Coordinates>(simulation, false),
                                     std::make_unique<Krotov>(simulation.model(), options)});
}

}  // namespace

Method method_of(const Options& options) {
  if (options.method != Method::automatic) return options.method;
  // Whoever sets how to sweep wants sweeps.
  const bool asks_for_sweeps = options.sweep != Sweep::automatic || options.step != Step::automatic;
  return asks_for_sweeps ? Method::sequential : Method::lbfgs;
}

double score_of(const Iteration& row, const Options& options) {
  return has_static_penalty(options) && !row.columns.empty() ? row.columns.front() : row.value;
}

double score_of(const Result& result, const Options& options) {
  const auto own = std::find_if(result.history.rbegin(), result.history.rend(),
                                [&](const Iteration& row) { return row.value == result.value; });
  return own == result.history.rend() ? result.value : score_of(*own, options);
}

std::unique_ptr<Optimizer> make_optimizer(Simulation& simulation, const Options& options) {
  switch (method_of(options)) {
    case Method::krotov:
      return make_krotov(simulation, options);
    case Method::lbfgs:
      return std::make_unique<ConcurrentUpdates>(simulation);
    case Method::hybrid:
      return std::make_unique<Hybrid>(simulation, make_sweeps(simulation, options));
    default:
      return make_sweeps(simulation, options);
  }
}

}  // namespace ketsweep::detail
