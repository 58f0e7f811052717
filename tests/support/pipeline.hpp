#pragma once

#include "cost/pipeline.hpp"
#include "planning/planner.hpp"

namespace ketsweep::test {

/// A problem's pipeline as the planner makes it, but with these maps between the pulse and the system.
struct Assembled {
  Assembled(const Problem& problem, const Options& options, detail::ControlChain response = {})
      : model(problem),
        pipeline(
            model, plan_with(options, std::move(response)), [](const auto&) {}, [](auto) {}) {}

  detail::Model model;
  detail::Pipeline pipeline;

 private:
  [[nodiscard]] detail::Plan plan_with(const Options& options, detail::ControlChain response) const {
    detail::Plan plan =
        make_plan(model, detail::with_method(options), detail::Task::optimization, nullptr, [](const auto&) {});
    plan.response = std::move(response);
    return plan;
  }
};

}  // namespace ketsweep::test
