#include "optimize/methods.hpp"

#include "optimize/alternation.hpp"
#include "optimize/concurrent_updates.hpp"
#include "optimize/hybrid.hpp"
#include "optimize/krotov.hpp"
#include "optimize/step_rules.hpp"
#include "optimize/sweep_driver.hpp"

namespace ketsweep::detail {

namespace {

#define KETSWEEP_FACTORY(name, make) make,
constexpr std::array step_rule_factories{KETSWEEP_STEP_RULES(KETSWEEP_FACTORY)};
#undef KETSWEEP_FACTORY

std::unique_ptr<Optimizer> make_sweeps(CostFunction& cost, const Options& options) {
  auto coordinates = std::make_unique<Coordinates>(cost, options.orthonormalize);
  auto rule = step_rule_factories.at(static_cast<std::size_t>(options.step))({cost, *coordinates, options});
  return std::make_unique<SweepDriver>(cost, SweepDriver::Parts{options.sweep, options.seed, options.safeguard,
                                                                std::move(coordinates), std::move(rule)});
}

std::unique_ptr<Optimizer> make_krotov(CostFunction& cost, const Options& options) {
  return std::make_unique<SweepDriver>(
      cost, SweepDriver::Parts{.sweep = options.eta_back > 0 ? Sweep::back_and_forth : Sweep::forward,
                               .seed = options.seed,
                               .safeguard = false,
                               .coordinates = std::make_unique<Coordinates>(cost, false),
                               .rule = std::make_unique<Krotov>(cost.controls(), options),
                               .linearized = true});
}

}  // namespace

std::string name_of(Method method) {
  constexpr std::array names{"lbfgs+gauss-newton", "sequential", "lbfgs", "hybrid", "krotov", "gauss-newton"};
  return names.at(static_cast<std::size_t>(method));
}

double score_of(const Iteration& row, const Options& options) {
  return has_static_penalty(options) && !row.columns.empty() ? row.columns.front() : row.value;
}

double score_of(const Result& result, const Options& options) {
  const auto own = std::find_if(result.history.rbegin(), result.history.rend(),
                                [&](const Iteration& row) { return row.value == result.value; });
  return own == result.history.rend() ? result.value : score_of(*own, options);
}

std::unique_ptr<Optimizer> make_optimizer(CostFunction& cost, Method method, const Options& options) {
  switch (method) {
    case Method::automatic:
      return std::make_unique<Alternation>(cost);
    case Method::gauss_newton:
      return std::make_unique<GaussNewton>(cost);
    case Method::krotov:
      return make_krotov(cost, options);
    case Method::lbfgs:
      return std::make_unique<ConcurrentUpdates>(cost);
    case Method::hybrid:
      return std::make_unique<Hybrid>(cost, make_sweeps(cost, options));
    default:
      return make_sweeps(cost, options);
  }
}

}  // namespace ketsweep::detail
