#include "io/explanation.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

namespace ketsweep::detail {
namespace {

/// How to give a key of [solver].
std::string option_in(Interface caller, const char* key) {
  if (caller == Interface::command) return fmt::format("--set solver.{}=...", key);
  return caller == Interface::cpp ? fmt::format("Options::{}", key) : fmt::format("{}=...", key);
}

const char* resuming_in(Interface caller) {
  if (caller == Interface::command) return "go on with --resume";
  return caller == Interface::cpp ? "go on with Options::resume = result.checkpoint"
                                  : "go on with resume=result.checkpoint";
}

}  // namespace

Explanation explanation_of(Stop stop, Interface caller) {
  const auto change = [&](const char* how, const char* key) {
    return fmt::format("{} with {}, and {}", how, option_in(caller, key), resuming_in(caller));
  };
  const std::string remedies = fmt::format("try another guess, or several starts with {}", option_in(caller, "starts"));
  switch (stop) {
    case Stop::target:
      return {"target", "the target error was reached", change("for a smaller error, lower it", "target_error")};
    case Stop::stationary:
      return {"stationary", "the gradient within the bounds is zero", remedies};
    case Stop::stalled:
      return {"stalled", "further iterations gain next to nothing", remedies};
    case Stop::max_iterations:
      return {"max_iterations", "solver.max_iterations was reached", change("raise it", "max_iterations")};
    case Stop::max_seconds:
      return {"max_seconds", "solver.max_seconds ran out", change("raise it", "max_seconds")};
    case Stop::interrupted:
      return {"interrupted", "the run was interrupted; this is its best pulse", resuming_in(caller)};
    case Stop::callback:
      return {"callback", "the callback asked to stop", resuming_in(caller)};
  }
  return {"unknown", "", ""};
}

std::string headline_of(const Result& result) {
  const std::string spent = fmt::format("{} iteration{}", result.iterations, result.iterations == 1 ? "" : "s");
  if (!result.has_best) return fmt::format("Stopped after {}.", spent);
  return fmt::format("{} the target error {:g} after {}.", meets_target(result) ? "Reached" : "Stopped short of",
                     result.target_error, spent);
}

std::string error_text(const Evaluation& evaluation) {
  if (!evaluation.has_best)
    return fmt::format("none, since the objective has no `best`; the value holds to within {:.1e}",
                       evaluation.accuracy);
  const std::string text = fmt::format("{:.3e}", evaluation.error);
  return evaluation.accuracy > 1e-3 * evaluation.error ? fmt::format("{}, to within {:.1e}", text, evaluation.accuracy)
                                                       : text;
}

std::vector<std::pair<std::string, std::string>> figures_of(const Evaluation& evaluation) {
  std::vector<std::pair<std::string, std::string>> rows;
  if (evaluation.error_is_bound)
    rows.emplace_back("bound",
                      "the error counts from a bound, since the best value would take too long to find; "
                      "the objective's `best` sets another");
  for (const auto& [key, energy, states] : evaluation.grounds)
    rows.emplace_back("ground", fmt::format("{} has the energy {:.12g}{}", key, energy,
                                            states > 1 ? fmt::format(", and all {} of its states count", states) : ""));
  if (evaluation.trajectories > 0)
    rows.emplace_back("estimate", fmt::format("from {} quantum trajectories, with a standard error of {:.2g}",
                                              evaluation.trajectories, evaluation.standard_error));
  if (evaluation.draws > 0)
    rows.emplace_back("estimate", fmt::format("from {} samples, with a standard error of {:.2g}", evaluation.draws,
                                              evaluation.standard_error));
  if (evaluation.cost != 0)
    rows.emplace_back(
        "costs", fmt::format("{:.6g}; apart from them the value is {:.12g}, and the error {:.3e}", evaluation.cost,
                             evaluation.value + evaluation.cost, std::max(evaluation.error - evaluation.cost, 0.0)));
  for (const ErrorShare& share : evaluation.error_shares)
    rows.emplace_back(
        &share == evaluation.error_shares.data() ? "of it" : "",
        fmt::format("{:.3e} {}{}", share.error, share.name.find('.') != std::string::npos ? "from " : "", share.name));
  if (std::vector<std::string> parts; evaluation.accuracy_budget.size() > 1) {
    for (const ErrorShare& share : evaluation.accuracy_budget)
      parts.push_back(fmt::format("{} {:.1e}", share.name, share.error));
    rows.emplace_back("accuracy", fmt::format("{:.1e}: {}", evaluation.accuracy, fmt::join(parts, ", ")));
  }
  if (const auto& bonds = evaluation.bonds)
    rows.emplace_back(
        "bonds", fmt::format("up to {}, which left out a weight of {:.1e}", bonds->dimension, bonds->discarded_weight));
  if (const auto& bonds = evaluation.bonds; bonds && bonds->fall_short)
    rows.emplace_back("limit", fmt::format("the state is too entangled for a better accuracy: from about t = {:.3g} "
                                           "on, and most between sites {} and {}",
                                           bonds->time, bonds->sites[0], bonds->sites[1]));
  if (evaluation.step_error)
    rows.emplace_back(
        "steps", fmt::format("as named; in continuous time the value differs by about {:.1e}", *evaluation.step_error));
  if (evaluation.tail > 0)
    rows.emplace_back("tail", fmt::format("the system runs on for {:.6g} after the pulse", evaluation.tail));
  if (evaluation.level_error)
    rows.emplace_back("levels", fmt::format("{}, as written; with enough levels the value differs by about {:.1e}",
                                            fmt::join(evaluation.levels, ", "), *evaluation.level_error));
  if (std::ranges::count(evaluation.accuracy_budget, "levels", &ErrorShare::name) > 0)
    rows.emplace_back("levels", fmt::format("{} were used", fmt::join(evaluation.levels, ", ")));
  if (evaluation.has_matrices) rows.emplace_back("matrices", "were taken as given, with no look at more levels");
  for (std::size_t i = 0; i < evaluation.terms.size(); ++i) {
    const TermValue& term = evaluation.terms[i];
    if (evaluation.terms.size() > 1) rows.emplace_back(fmt::format("term {}", i), fmt::format("{:.12g}", term.value));
    if (const auto& gate = term.gate)
      rows.emplace_back("gate", fmt::format("process fidelity {:.9f}, average gate fidelity {:.9f}, leakage {:.2g}",
                                            gate->process_fidelity, gate->average_gate_fidelity, gate->leakage));
    if (!term.z_angles.empty())
      rows.emplace_back("up to", fmt::format("rz by {:.9f} after the pulse", fmt::join(term.z_angles, ", ")));
    if (!term.after.empty())
      rows.emplace_back("up to", "one-qubit gates before and after the pulse, which the JSON gives");
  }
  if (evaluation.dressed_value)
    rows.emplace_back("dressed",
                      fmt::format("the drift mixes these qubits. With subspace = \"dressed\", as a laboratory "
                                  "judges them, the value is {:.9f}",
                                  *evaluation.dressed_value));
  return rows;
}

}  // namespace ketsweep::detail
