#include "api/entry.hpp"

#include "core/failure.hpp"
#include "core/threads.hpp"
#include "linalg/lapack.hpp"
#include "linalg/lapack_integers.hpp"

namespace ketsweep::detail {
namespace {

void require_within(const char* key, std::optional<double> number, double least, double most) {
  if (!number || (*number >= least && *number <= most)) return;
  const std::string name = std::string("solver.") + key;
  const std::string range =
      most < 1e100 ? fmt::format("from {:g} to {:g}", least, most) : fmt::format("finite, and at least {:g}", least);
  throw InvalidInput(fmt::format("{}: is {}, but must be {}", name, *number, range), name);
}

}  // namespace

void check_options(const Options& options) {
  constexpr double any = 1e300;
  require_within("tolerance", options.tolerance, 1e-16, 1e-2);
  require_within("alpha", options.alpha, 1e-300, any);
  require_within("overshoot", options.overshoot, 0.01, 1.99);
  require_within("lambda", options.lambda, 1e-300, any);
  require_within("eta", options.eta, 0, 2);
  require_within("eta_back", options.eta_back, 0, 2);
  if (options.method == Method::krotov && !options.lambda)
    throw InvalidInput("solver.method: \"krotov\" needs solver.lambda, the weight of its penalty", "solver.method");
  if (options.method == Method::krotov && options.eta == 0 && options.eta_back == 0)
    throw InvalidInput("solver.eta: is 0, as is solver.eta_back, so no field would ever change", "solver.eta");
  require_within("order", options.order, 1, 64);
  require_within("target_error", options.target_error, 0, any);
  require_within("max_iterations", options.max_iterations, 0, any);
  require_within("starts", options.starts, 1, 100000);
  require_within("trajectories", options.trajectories, 2, 1e7);
  require_within("shots", std::optional(options.shots), 0, 1e7);
  require_within("max_bond", options.max_bond, 1, 1e5);
  require_within("max_seconds", options.max_seconds, 0, any);
  if (options.threads < 0 || options.threads > 1024)
    refuse("{} threads were asked for, but the number must be from 1 to 1024", options.threads);
}

int prepare_process(const Options& options) {
  if (const char* fault = fault_of_lapack_integers())
    throw Error(fmt::format("{}; look at LD_LIBRARY_PATH, LD_PRELOAD and the modules that are loaded", fault));
  BlasCall::notice_limits();
  return threads_for(options.threads, options.ranks == nullptr ? 1 : options.ranks->on_this_machine());
}

std::string located(const InvalidInput& error, const Problem& problem) {
  for (std::string key = error.key();; key.erase(key.rfind('.') == std::string::npos ? 0 : key.rfind('.'))) {
    if (const auto origin = problem.origins.find(key); origin != problem.origins.end())
      return origin->second + ": " + error.what();
    if (key.empty()) return error.what();
  }
}

}  // namespace ketsweep::detail
