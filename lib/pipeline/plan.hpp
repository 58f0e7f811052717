#pragma once

#include <memory>
#include <string>
#include <vector>
#include "controls/parametrization.hpp"
#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// One model with one engine. Only the parameters pass from a rung to another, so they may differ in all else.
struct Rung {
  std::shared_ptr<const Model> model;
  std::shared_ptr<const Load> load;
  const EngineKind* kind;
  std::shared_ptr<const Engine> engine;
  std::size_t grade = 0;

  [[nodiscard]] const Engine::Claims& claims() const { return engine->claims(); }
  [[nodiscard]] bool is_draft() const { return !kind->path; }
  [[nodiscard]] std::string path() const { return name_of(kind->path.value_or(Path::sparse)); }
};

struct MethodChoice {
  Method method = Method::lbfgs;  ///< `automatic` stands for L-BFGS and Gauss-Newton in turns
  std::string reason{};
  std::optional<Engine::Jacobian> jacobian{};  ///< where Gauss-Newton takes part
  std::optional<Rung> twin{};  ///< whose Jacobian that is under relaxation: the closed system. It has no load yet
};

/// How a piece of work is to be done. The planner has made every choice.
struct Plan {
  std::vector<Rung> rungs;  ///< the drafts from the coarsest on, and then the exact one
  std::string path_reason;
  MethodChoice method;
  double bytes;  ///< on one rank at the peak

  Parametrization parametrization;
  Fields first_parameters;  ///< empty where a given pulse is only measured
  Fields start;             ///< the pulse to begin from, or to measure
  Robust robust;
  bool differences_rows;  ///< sweeps take their Hessians from differences of a row's gradient

  [[nodiscard]] const Rung& exact() const { return rungs.back(); }
};

}  // namespace ketsweep::detail
