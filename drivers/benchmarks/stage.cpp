#include <algorithm>
#include <cmath>
#include <span>

#include "benchmarks.hpp"
#include "core/parallel.hpp"
#include "kernels/split_spins/split_operator.hpp"
#include "linalg/random.hpp"
#include "problem/model.hpp"

namespace ketsweep::benchmark {
namespace {

/// Prints one row. The time of a run of one slice is taken from that of a longer one, which leaves the stages alone.
void time_stages(const std::string& name, int spins) {
  const detail::Model model(workload(name, spins).problem);
  const detail::Layers layers = detail::SplitOperator::layers_of(model.operators, model.space).value();
  detail::Workspace workspace;
  detail::SplitOperator product(layers, model.space, workspace);
  const std::size_t size = model.space.size();
  detail::Vector state(size);
  detail::Vector costate(size);
  detail::RandomStream(1, detail::RandomUse::probe).fill(state);
  detail::RandomStream(2, detail::RandomUse::probe).fill(costate);

  // No two slices have the same weights, so none finds its tables ready.
  const std::size_t stages = std::clamp<std::size_t>((std::size_t{1} << 22) / size, 8, 64);
  std::vector<std::vector<double>> numbers(1 + stages, std::vector<double>(model.operators.size() - 1));
  std::vector<std::vector<double>> derivatives = numbers;
  double count = 0;
  for (std::vector<double>& row : numbers) std::generate(row.begin(), row.end(), [&] { return std::sin(++count); });
  const std::vector<std::span<const double>> weights(numbers.begin(), numbers.end());
  const std::vector<std::span<double>> gradient(derivatives.begin(), derivatives.end());

  std::vector<std::function<void()>> jobs;
  for (const int threads : {1, 2}) {
    for (const bool with_derivative : {false, true}) {
      for (const std::size_t slices : {std::size_t{1}, 1 + stages}) {
        jobs.emplace_back([&, threads, with_derivative, slices] {
          constexpr double time = 0.05;
          const detail::ThreadScope scope(threads);
          if (!with_derivative) return product.propagate({weights.data(), slices}, time, {}, state, state);
          product.differentiate({weights.data(), slices}, -time, {}, {state, state}, {costate, costate}, 1,
                                {gradient.data(), slices});
        });
      }
    }
  }
  const std::vector<double> times = best_times(jobs, spins > 20 ? 3 : 11);
  const auto each = [&](std::size_t pair) {
    return 1e9 * (times[2 * pair + 1] - times[2 * pair]) / static_cast<double>(stages * size);
  };
  const auto rest = [&](std::size_t pair) { return 1e9 * times[2 * pair] / static_cast<double>(size) - each(pair); };
  fmt::print("{:<18}{:>5}", name, spins);
  for (const std::size_t kind : {0, 1})
    fmt::print("{:>11.2f}{:>10.2f}{:>7.2f}{:>10.2f}", each(kind), layers.nanoseconds({}, kind == 1), rest(kind),
               each(kind) / each(2 + kind));
  fmt::print("\n");
}

}  // namespace

void stage(const std::vector<int>& sizes) {
  fmt::print(
      "One stage of the split-operator product, in ns per amplitude on one thread, beside the planner's estimate,\n"
      "what a run of slices adds once, and the speed-up on two threads.\n{:<18}{:>5}",
      "workload", "spins");
  for (const char* kind : {"forward", "derivative"})
    fmt::print("{:>11}{:>10}{:>7}{:>10}", kind, "estimate", "run", "speed-up");
  fmt::print("\n");
  for (const char* name : {"ising-ghz", "rydberg-ghz", "heisenberg-local"})
    for (const int spins : sizes) time_stages(name, spins);
}

}  // namespace ketsweep::benchmark
