#pragma once

#include "pipeline/pipeline.hpp"
#include "planning/method_choice.hpp"
#include "planning/planner.hpp"

namespace ketsweep::test {

/// A problem's pipeline as the planner makes it, on its exact rung. `change` may alter the model first.
struct Assembled {
  Assembled(const Problem& problem, const Options& options, const std::function<void(detail::Model&)>& change = {})
      : model(problem),
        pipeline(
            plan_with(options, change), [](const auto&) {}, [](auto) {}) {
    pipeline.use_rung(pipeline.drafts());
  }

  detail::Model model;
  detail::Pipeline pipeline;

 private:
  detail::Plan plan_with(const Options& options, const std::function<void(detail::Model&)>& change) {
    if (change) change(model);
    return make_plan(model, detail::with_method(options), detail::Task::optimization, nullptr, [](const auto&) {});
  }
};

}  // namespace ketsweep::test
