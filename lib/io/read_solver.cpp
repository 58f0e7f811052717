#include "io/readers.hpp"
#include "io/schema.hpp"
#include "optimize/step_rules.hpp"

namespace ketsweep::detail {
namespace {

Method read_method(const Setting& s) {
  return choose<Method>(s, {{"auto", Method::automatic},
                            {"sequential", Method::sequential},
                            {"lbfgs", Method::lbfgs},
                            {"hybrid", Method::hybrid},
                            {"krotov", Method::krotov},
                            {"gauss-newton", Method::gauss_newton}});
}

Sweep read_sweep(const Setting& s) {
  return choose<Sweep>(s, {{"auto", Sweep::automatic},
                           {"forward", Sweep::forward},
                           {"back-and-forth", Sweep::back_and_forth},
                           {"split", Sweep::split},
                           {"odd-even", Sweep::odd_even},
                           {"random", Sweep::random}});
}

Step read_step(const Setting& s) {
  return static_cast<Step>(choice_index(s, {step_rule_names.begin(), step_rule_names.end()}));
}

Hessian read_hessian(const Setting& s) {
  return choose<Hessian>(s, {{"auto", Hessian::automatic},
                             {"exact", Hessian::exact},
                             {"approximate", Hessian::approximate},
                             {"scalar", Hessian::scalar}});
}

Penalty read_penalty(const Setting& s) {
  return choose<Penalty>(s, {{"dynamic", Penalty::dynamic}, {"static", Penalty::static_}});
}

Gradient read_gradient(const Setting& s) {
  return choose<Gradient>(s, {{"auto", Gradient::automatic},
                              {"gauss-legendre", Gradient::gauss_legendre},
                              {"series", Gradient::series},
                              {"exact", Gradient::exact},
                              {"commutator", Gradient::commutator},
                              {"first-order", Gradient::first_order},
                              {"finite-difference", Gradient::finite_difference}});
}

Path read_path(const Setting& s) {
  return choose<Path>(
      s, {{"auto", Path::automatic}, {"sparse", Path::sparse}, {"dense", Path::dense}, {"mps", Path::mps}});
}

Propagator read_propagator(const Setting& s) {
  return choose<Propagator>(s, {{"auto", Propagator::automatic},
                                {"chebyshev", Propagator::chebyshev},
                                {"krylov", Propagator::krylov},
                                {"taylor", Propagator::taylor}});
}

}  // namespace

Options read_solver(const Setting& table, Options options) {
  read_table(table, {{"method", [&](const Setting& s) { options.method = read_method(s); }},
                     {"sweep", [&](const Setting& s) { options.sweep = read_sweep(s); }},
                     {"step", [&](const Setting& s) { options.step = read_step(s); }},
                     {"gradient", [&](const Setting& s) { options.gradient = read_gradient(s); }},
                     {"path", [&](const Setting& s) { options.path = read_path(s); }},
                     {"propagator", [&](const Setting& s) { options.propagator = read_propagator(s); }},
                     {"tolerance", [&](const Setting& s) { options.tolerance = s.number(); }},
                     {"target_error", [&](const Setting& s) { options.target_error = s.number(); }},
                     {"max_iterations", [&](const Setting& s) { options.max_iterations = s.integer(); }},
                     {"max_seconds", [&](const Setting& s) { options.max_seconds = s.number(); }},
                     {"seed", [&](const Setting& s) { options.seed = s.natural(); }},
                     {"reduce", [&](const Setting& s) { options.reduce = s.boolean(); }},
                     {"draft", [&](const Setting& s) { options.draft = s.boolean(); }},
                     {"safeguard", [&](const Setting& s) { options.safeguard = s.boolean(); }},
                     {"starts", [&](const Setting& s) { options.starts = s.integer(); }},
                     {"robust",
                      [&](const Setting& s) {
                        options.robust = choose<Robust>(s, {{"mean", Robust::mean}, {"worst", Robust::worst}});
                      }},
                     {"trajectories", [&](const Setting& s) { options.trajectories = s.integer(); }},
                     {"shots", [&](const Setting& s) { options.shots = s.integer(); }},
                     {"max_bond", [&](const Setting& s) { options.max_bond = s.integer(); }},
                     {"alpha", [&](const Setting& s) { options.alpha = s.number(); }},
                     {"overshoot", [&](const Setting& s) { options.overshoot = s.number(); }},
                     {"hessian", [&](const Setting& s) { options.hessian = read_hessian(s); }},
                     {"orthonormalize", [&](const Setting& s) { options.orthonormalize = s.boolean(); }},
                     {"lambda", [&](const Setting& s) { options.lambda = s.number(); }},
                     {"eta", [&](const Setting& s) { options.eta = s.number(); }},
                     {"eta_back", [&](const Setting& s) { options.eta_back = s.number(); }},
                     {"penalty", [&](const Setting& s) { options.penalty = read_penalty(s); }},
                     {"order", [&](const Setting& s) { options.order = s.integer(); }}});
  return options;
}

}  // namespace ketsweep::detail
