#include "benchmarks.hpp"
#include "core/parallel.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/sparse/entries.hpp"
#include "kernels/sparse/row_sources.hpp"
#include "linalg/random.hpp"
#include "planning/distribute.hpp"

namespace ketsweep::benchmark {
namespace {

/// Prints the time of a product on one thread and on two.
void time_rows(const std::string& name, int spins, std::span<const detail::HermitianOperator> parts,
               const detail::Space& space, double entries) {
  detail::Workspace workspace;
  detail::OperatorSum sum(parts, space, workspace);
  std::vector<double> weights(parts.size(), 0.7);
  weights.front() = 1;
  sum.set(weights, 0);
  detail::Vector x(space.size());
  detail::Vector y(space.size());
  detail::RandomStream(1, detail::RandomUse::probe).fill(x);
  const std::size_t repeats = 1 + (1 << 18) / space.size();
  const auto on = [&](int threads) {
    return [&, threads] {
      const detail::ThreadScope scope(threads);
      for (std::size_t i = 0; i < repeats; ++i) sum.apply({&x, &y});
    };
  };
  const std::vector<double> times = best_times({on(1), on(2)}, 15);
  const double seconds = times[0] / static_cast<double>(repeats);
  fmt::print("{:<24}{:>6}{:>10}{:>12.4g}{:>14.2f}{:>13.2f}\n", name, spins, space.size(), 1e3 * seconds,
             1e9 * seconds / entries, times[0] / times[1]);
}

}  // namespace

void rows(const std::vector<int>& sizes) {
  fmt::print("{:<24}{:>6}{:>10}{:>12}{:>14}{:>13}\n", "problem", "spins", "rows", "ms", "ns per entry", "two threads");
  for (const int spins : sizes) {
    for (const std::string name : {"ising-ghz", "xxz-sector"}) {
      const ProblemFile file = workload(name, spins);
      detail::Model model(file.problem);
      detail::plan_work(model, {}, detail::Task::optimization);
      const double entries = detail::stored_couplings(model.space) + model.space.working_dimension();
      time_rows(name, spins, model.operators, model.space, entries);
      if (entries > 1e7) continue;
      std::vector<detail::HermitianOperator> matrices;
      matrices.reserve(model.operators.size());
      for (const auto& op : model.operators) matrices.push_back({.matrix = detail::entries_of(op, model.space)});
      time_rows(name + " as matrices", spins, matrices, detail::Space({Dimension{model.space.size()}}), entries);
    }
  }
}

}  // namespace ketsweep::benchmark
