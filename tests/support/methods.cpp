#include "support/methods.hpp"

#include "optimize/methods.hpp"

namespace ketsweep::test {

std::vector<Options> every_method() {
  std::vector<Options> all{{.method = Method::lbfgs},
                           {.method = Method::hybrid},
                           {.method = Method::krotov, .lambda = 1, .eta_back = 0.5},
                           {.method = Method::krotov, .lambda = 1, .penalty = Penalty::static_},
                           {.step = Step::newton, .hessian = Hessian::exact, .orthonormalize = true},
                           {.step = Step::newton, .hessian = Hessian::scalar},
                           {.step = Step::overshoot, .safeguard = false}};
  for (const Step step : steps) all.push_back({.method = Method::sequential, .sweep = Sweep::split, .step = step});
  return all;
}

std::vector<Fields> iterates(const Problem& problem, const Options& options, int count) {
  const detail::Model model(problem);
  detail::Simulation simulation(
      model, options, detail::Task::optimization, nullptr, [](const auto&) {}, [](auto) {});
  const auto optimizer = detail::make_optimizer(simulation, options);
  std::vector<Fields> pulses{simulation.start()};
  Fields variables = simulation.first_parameters();
  double value = simulation.evolution().propagate(pulses.front());
  optimizer->first_columns(pulses.front(), value);
  for (int i = 0; i < count; ++i) {
    value = optimizer->iterate(variables, value).value;
    pulses.push_back(simulation.parametrization().fields(variables));
  }
  return pulses;
}

}  // namespace ketsweep::test
