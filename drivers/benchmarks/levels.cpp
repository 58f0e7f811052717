#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>

#include "benchmarks.hpp"
#include "core/parallel.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/split_levels/gate_splitting.hpp"
#include "linalg/random.hpp"
#include "problem/model.hpp"

namespace ketsweep::benchmark {
namespace {

using ComplexCsr = Eigen::SparseMatrix<Complex, Eigen::RowMajor>;

/// Its detunings repeat along a longer chain.
Problem transmon_chain(int sites) {
  Problem problem = load(fmt::format("{}/transmon-chain.toml", KETSWEEP_WORKLOADS)).problem;
  problem.system.size = Sites{sites, {3}};
  Operator drift;
  for (Operator::Summand summand : problem.system.drift.summands()) {
    auto& pattern = std::get<Pattern>(summand.form);
    if (auto* each = std::get_if<std::vector<Complex>>(&pattern.coeff)) {
      std::vector<Complex> repeated(sites);
      for (std::size_t site = 0; site < repeated.size(); ++site) repeated[site] = (*each)[site % each->size()];
      *each = std::move(repeated);
    }
    drift = drift + summand.coefficient * Operator(pattern);
  }
  problem.system.drift = drift;
  return problem;
}

/// The whole sum in one matrix.
ComplexCsr summed(const detail::Model& model, const std::vector<double>& weights) {
  std::vector<Eigen::Triplet<Complex>> entries;
  for (std::size_t part = 0; part < weights.size(); ++part) {
    const Matrix matrix = to_matrix(model.operators[part].words, model.space);
    for (const auto& [row, column, value] : matrix.entries())
      entries.emplace_back(static_cast<int>(row), static_cast<int>(column), weights[part] * value);
  }
  const auto size = static_cast<Eigen::Index>(model.space.size());
  ComplexCsr matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

void time_chain(int sites) {
  constexpr std::size_t most_stored = 600'000;
  constexpr std::size_t slices = 16;
  const detail::Model model(transmon_chain(sites));
  const std::size_t size = model.space.size();
  std::vector<double> weights(model.operators.size(), 1);
  for (std::size_t part = 1; part < weights.size(); ++part) weights[part] = 0.05 * std::sin(part);
  detail::Workspace workspace;
  detail::OperatorSum sum(model.operators, model.space, workspace);
  sum.set(weights, 0);
  const detail::GateLayers layers = detail::GateLayers::of(model.operators, model.space).value();
  detail::GateSplitting draft(layers, model.space, workspace);
  const std::vector<std::span<const double>> fields(slices, std::span(weights).subspan(1));
  std::vector<double> derivatives(weights.size() - 1);
  const std::vector<std::span<double>> gradient(slices, derivatives);
  detail::Vector x(size);
  detail::Vector y(size);
  detail::Vector state(size);
  detail::Vector costate(size);
  detail::RandomStream(1, detail::RandomUse::probe).fill(x);
  const ComplexCsr matrix = size <= most_stored ? summed(model, weights) : ComplexCsr();
  const Eigen::Map<Eigen::VectorXcd> in(x.data(), static_cast<Eigen::Index>(size));
  Eigen::VectorXcd out(in.size());

  std::vector<std::function<void()>> jobs{
      [&] {
        for (std::size_t i = 0; i < slices; ++i) sum.apply({&x, &y});
      },
      [&] { draft.propagate(fields, model.dt(), {}, x, state); },
      [&] {
        draft.differentiate(fields, -model.dt(), {}, {x, state}, {x, costate}, 1, gradient);
      }};
  if (size <= most_stored) {
    jobs.emplace_back([&] {
      for (std::size_t i = 0; i < slices; ++i) out.noalias() = matrix * in;
    });
  }
  std::vector<double> times = best_times(jobs, size <= most_stored ? 9 : 2);
  for (double& time : times) time *= 1e9 / static_cast<double>(slices * size);
  fmt::print("{:>5}{:>9.2f}{:>9.2f}{:>10.2f}{:>12.2f}{:>10.2f}", sites, times[0], times[1],
             layers.nanoseconds({}, false), times[2], layers.nanoseconds({}, true));
  if (size <= most_stored) fmt::print("{:>9.1f} (x{:.1f})", times[3], times[3] / times[0]);
  fmt::print("\n");
  const Eigen::Map<Eigen::VectorXcd> own(y.data(), in.size());
  if (size <= most_stored && !((out - own).norm() <= 1e-13 * own.norm())) throw Error("the products differ");
}

}  // namespace

void levels(const std::vector<int>& sizes) {
  const detail::ThreadScope one_thread(1);
  fmt::print("transmon-chain, one thread, ns per amplitude\n{:>5}{:>9}{:>9}{:>10}{:>12}{:>10}  {}\n", "sites",
             "product", "stage", "estimate", "derivative", "estimate", "Eigen's product");
  for (const int sites : sizes) time_chain(sites);
}

}  // namespace ketsweep::benchmark
