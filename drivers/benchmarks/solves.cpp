#include "benchmarks.hpp"

namespace ketsweep::benchmark {

void gradient_cost(const std::vector<int>& sizes) {
  fmt::print("one thread\n{:<18}{:>6}{:>16}{:>13}{:>8}{:>20}\n", "problem", "spins", "propagation, s", "gradient, s",
             "ratio", "ratio of products");
  for (const char* name : {"heisenberg-local", "ising-ghz"}) {
    for (const int spins : sizes) {
      const ProblemFile file = workload(name, spins);
      Evaluation plain;
      Evaluation full;
      const auto times = best_times(
          {[&] { plain = evaluate(file.problem, file.options); }, [&] { full = gradient(file.problem, file.options); }},
          spins <= 16 ? 3 : 1);
      fmt::print("{:<18}{:>6}{:>16.3f}{:>13.3f}{:>8.2f}{:>20.2f}\n", name, spins, times[0], times[1],
                 times[1] / times[0], static_cast<double>(full.applications) / static_cast<double>(plain.applications));
    }
  }
}

void threads(const std::vector<int>& sizes) {
  fmt::print("a gradient of six slices of ising-ghz\n{:>5}{:>15}{:>16}{:>10}\n", "spins", "one thread, s",
             "two threads, s", "speed-up");
  for (const int spins : sizes) {
    const Problem problem = workload("ising-ghz", spins, {"time.duration=0.6", "time.slices=6"}).problem;
    const auto times = best_times({[&] { gradient(problem, {.reduce = false, .threads = 1}); },
                                   [&] { gradient(problem, {.reduce = false, .threads = 2}); }},
                                  spins <= 16 ? 15 : 2);
    fmt::print("{:>5}{:>15.4f}{:>16.4f}{:>10.2f}\n", spins, times[0], times[1], times[0] / times[1]);
  }
}

void members(const std::vector<int>& sizes) {
  fmt::print("three iterations of L-BFGS over an ensemble of detunings\n{:<18}{:>8}{:>15}{:>20}{:>16}{:>10}\n",
             "problem", "members", "one thread, s", "per member, ms", "two threads, s", "speed-up");
  for (const int spins : {1, 8}) {
    for (const int count : sizes) {
      Problem problem =
          spins == 1 ? workload("../broadband-inversion", 1).problem : workload("ising-ghz", spins).problem;
      problem.ensemble = {{.shifts = {{"Z0", {}}}}};
      for (int i = 0; i < count; ++i) problem.ensemble[0].shifts[0].by.push_back(0.1 * i / count);
      const auto on = [&](int threads) {
        return [&, threads] {
          optimize(problem, {.target_error = 0, .max_iterations = 3, .reduce = false, .threads = threads});
        };
      };
      const auto times = best_times({on(1), on(2)}, spins == 1 ? 9 : 3);
      fmt::print("{:<18}{:>8}{:>15.4f}{:>20.3f}{:>16.4f}{:>10.2f}\n", spins == 1 ? "inversion" : "ising-ghz, 8", count,
                 times[0], 1e3 * times[0] / count, times[1], times[0] / times[1]);
    }
  }
}

void methods(const std::vector<int>& sizes) {
  fmt::print("ising-ghz to an error of 1e-4; the work is in products of one full-accuracy gradient\n");
  fmt::print("{:>5}  {:<28}{:>11}{:>8}{:>10}\n", "spins", "settings", "iterations", "work", "error");
  for (const int spins : sizes) {
    const auto unit = static_cast<double>(
        gradient(workload("ising-ghz", spins).problem, {.reduce = false, .threads = 1}).applications);
    for (const std::string setting : {"method=auto", "method=lbfgs", "method=hybrid", "method=sequential",
                                      "sweep=split", "step=overshoot", "step=newton", "step=schedule"}) {
      const ProblemFile file = workload("ising-ghz", spins, {"solver." + setting, "solver.max_iterations=200"});
      const Result result = optimize(file.problem, file.options);
      fmt::print("{:>5}  {:<28}{:>11}{:>8.1f}{:>10.1e}\n", spins, setting, result.iterations,
                 static_cast<double>(result.applications) / unit, result.error);
    }
  }
}

}  // namespace ketsweep::benchmark
