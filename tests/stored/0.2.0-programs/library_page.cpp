// The spellings that the page on the C++ library showed. They must give the value of the same problem as a file.
#include <cmath>
#include <ketsweep/ketsweep.hpp>
using namespace ketsweep;

int main() {
  const SpinOperator hop = letter("Ad", 0) * letter("A", 1);
  const Operator drift = Operator(hop + hop.adjoint()) + Operator("Up0 + h.c.") + Pattern{"Kerr", On::each, -0.3};
  const Control x{.name = "x",
                  .op = "Sx0",
                  .guess = ramp(2, 0),
                  .bounds = Interval{-3, 3},
                  .shape = flattop(0.3),
                  .basis = Spline{5}};
  const Control y{
      .name = "y", .op = "Sy1", .guess = 0.4, .lower = -1, .upper = ramp(1, 3), .filter = Response{{0.7, 0.3}}};
  const Objective turn = measured_by(gate({.gate = "rx", .on = {0}, .angle = 1.2}, qubits()), Measure::average);
  const Problem problem{.system = {.size = Sites{2, {3}},
                                   .drift = drift,
                                   .controls = {x, y},
                                   .lattice = {{2}, {false}},
                                   .letters = {{"Up", KetBra{2, 1}}, {"Kerr", "Ad Ad A A"}},
                                   .drives = {Drive{"N0", "cos(y)"}},
                                   .t1 = {40}},
                        .time = {.duration = 2, .slices = 8, .substeps = 2},
                        .objective = turn - 0.1 * throughout(observable(levels({0, 1}), "N0")) - 0.01 * power(),
                        .ensemble = {Member{.linked = {{{"x", "y"}, {0.9, 1.1}}}}}};

  Evaluator evaluator(problem);
  Fields fields = evaluator.guess().fields;
  const Evaluation found = evaluator.gradient(fields);
  const double expected = evaluate(load("library.toml").problem).value;

  Options options{.max_iterations = 2};
  set_option(options, "method", "lbfgs");
  const Result result = optimize(problem, options);
  fmt::print("{}\n{}\n", result.summary_for(Interface::command), result.summary_for(Interface::python));
  return std::abs(found.value - expected) < 1e-8 && result.value > found.value ? 0 : 1;
}
