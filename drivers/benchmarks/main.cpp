#include <algorithm>
#include <chrono>
#include <limits>

#include "benchmarks.hpp"

namespace ketsweep::benchmark {

ProblemFile workload(const std::string& name, int spins, std::vector<std::string> overrides) {
  overrides.push_back(fmt::format("system.spins={}", spins));
  ProblemFile file = load(fmt::format("{}/{}.toml", KETSWEEP_WORKLOADS, name), overrides);
  file.options.threads = 1;
  file.options.reduce = false;
  return file;
}

std::vector<double> best_times(const std::vector<std::function<void()>>& jobs, int rounds) {
  using Clock = std::chrono::steady_clock;
  std::vector<double> best(jobs.size(), std::numeric_limits<double>::infinity());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      const auto start = Clock::now();
      jobs[i]();
      best[i] = std::min(best[i], std::chrono::duration<double>(Clock::now() - start).count());
    }
  }
  return best;
}

}  // namespace ketsweep::benchmark

int main(int argc, char** argv) try {
  using namespace ketsweep::benchmark;
  if (const std::vector<std::string> words(argv + 1, argv + argc);
      words.size() >= 3 && words[0] == "call" && (words[1] == "gradient" || words[1] == "optimize")) {
    time_call(words[1], words[2], {words.begin() + 3, words.end()});
    return 0;
  }
  struct Benchmark {
    std::string name;
    void (*run)(const std::vector<int>&);
    std::vector<int> sizes;
    const char* about;
  };
  const std::vector<Benchmark> all{
      {"kernel", kernel, {12, 16, 20}, "one product with H, against Eigen's sparse product and a = b + s*c"},
      {"levels",
       levels,
       {6, 8, 10, 12},
       "a product and a stage on transmon-chain, against Eigen; the sizes count sites"},
      {"rows", rows, {16, 20, 24}, "one product in a symmetry sector, in a subspace, and with stored matrices"},
      {"stage", stage, {16, 18, 20, 24}, "one stage of the split-operator product, on one thread and two"},
      {"dense", eigenbases, {4, 32, 128, 192}, "one eigendecomposition, by each solver; the sizes are dimensions"},
      {"gradient", gradient_cost, {16, 18}, "a whole gradient, against a plain propagation"},
      {"threads", threads, {8, 14, 18}, "a gradient on two threads, against one"},
      {"members",
       members,
       {10, 30, 100},
       "a gradient over an ensemble, on one thread and two; the sizes count members"},
      {"methods", methods, {12}, "the products that each method takes to its target"},
      {"lbfgs", lbfgs, {25, 100}, "evaluations of our L-BFGS, against L-BFGS-B; the sizes count variables"}};
  const auto chosen =
      std::find_if(all.begin(), all.end(), [&](const Benchmark& b) { return argc > 1 && b.name == argv[1]; });
  if (chosen == all.end()) {
    fmt::print(stderr,
               "usage: benchmark call gradient|optimize FILE [KEY=VALUE]...\n       benchmark NAME [SPINS]...\n");
    for (const Benchmark& benchmark : all) fmt::print(stderr, "  {:<10}{}\n", benchmark.name, benchmark.about);
    return 2;
  }
  std::vector<int> sizes;
  for (int i = 2; i < argc; ++i) sizes.push_back(std::stoi(argv[i]));
  chosen->run(sizes.empty() ? chosen->sizes : sizes);
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return 1;
}
