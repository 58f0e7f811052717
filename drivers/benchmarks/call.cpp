#include <ctime>

#include "benchmarks.hpp"

namespace ketsweep::benchmark {

void time_call(const std::string& task, const std::string& file, const std::vector<std::string>& settings) {
  const std::clock_t start = std::clock();
  ProblemFile loaded = load(file, settings);
  loaded.options.threads = 1;
  const auto print = [&](const Evaluation& found, int iterations) {
    fmt::print(R"({{"seconds": {}, "iterations": {}, "applications": {}}})"
               "\n",
               static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC, iterations, found.applications);
  };
  if (task == "gradient") return print(gradient(loaded.problem, loaded.options), 0);
  const Result result = optimize(loaded.problem, loaded.options);
  print(result, result.iterations);
}

}  // namespace ketsweep::benchmark
