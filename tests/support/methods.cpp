#include "support/methods.hpp"

#include "planning/method_choice.hpp"
#include "runs/run.hpp"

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
  Options settled = detail::with_method(options);
  settled.target_error = 0;
  const detail::Model model(problem);
  detail::Monitor monitor(settled, problem.time);
  detail::Run run(model, settled, nullptr, monitor, 0);
  run.begin({});
  std::vector<Fields> pulses{run.fields()};
  for (int i = 0; i < count; ++i) {
    if (!run.result().stop) run.step();
    pulses.push_back(run.fields());
  }
  return pulses;
}

}  // namespace ketsweep::test
