#include <Eigen/SparseCore>

#include "benchmarks.hpp"
#include "core/parallel.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/sparse/entries.hpp"
#include "linalg/algebra.hpp"
#include "linalg/random.hpp"
#include "problem/model.hpp"

namespace ketsweep::benchmark {
namespace {

using detail::Vector;

constexpr int most_spins_stored = 18;

/// The drift plus `field` times every control, as Eigen stores it.
template <class Scalar>
Eigen::SparseMatrix<Scalar, Eigen::RowMajor> stored(const detail::Model& model, double field) {
  std::vector<Eigen::Triplet<Scalar>> entries;
  for (std::size_t part = 0; part < model.operators.size(); ++part) {
    const Matrix matrix = detail::entries_of(model.operators[part], model.space);
    for (const auto& [row, column, value] : matrix.entries())
      entries.emplace_back(static_cast<int>(row), static_cast<int>(column), (part == 0 ? 1 : field) * value.real());
  }
  const auto size = static_cast<Eigen::Index>(model.space.size());
  Eigen::SparseMatrix<Scalar, Eigen::RowMajor> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

Eigen::Map<Eigen::VectorXcd> mapped(Vector& x) { return {x.data(), static_cast<Eigen::Index>(x.size())}; }

}  // namespace

void kernel(const std::vector<int>& sizes) {
  const detail::ThreadScope one_thread(1);
  fmt::print("heisenberg-local, one thread, ns per amplitude\n{:>5}{:>10}{:>14}{:>22}{:>20}\n", "spins", "ketsweep",
             "a = b + s*c", "Eigen, complex CSR", "Eigen, real CSR");
  for (const int spins : sizes) {
    constexpr double field = 0.7;
    const detail::Model model(workload("heisenberg-local", spins).problem);
    detail::Workspace workspace;
    detail::OperatorSum sum(model.operators, model.space, workspace);
    std::vector<double> weights(model.operators.size(), field);
    weights.front() = 1;
    sum.set(weights, 0);
    const std::size_t size = model.space.size();
    Vector x(size);
    Vector y(size);
    Vector z(size);
    detail::RandomStream(1, detail::RandomUse::probe).fill(x);

    const std::size_t repeats = std::max<std::size_t>(1, (1 << 18) / size);
    const auto repeated = [&](const auto& job) {
      return [=] {
        for (std::size_t i = 0; i < repeats; ++i) job();
      };
    };
    std::vector<std::function<void()>> jobs{repeated([&] {
                                              sum.apply({&x, &y});
                                            }),
                                            repeated([&] { mapped(z) = mapped(x) + 1.5 * mapped(y); })};
    Eigen::SparseMatrix<Complex, Eigen::RowMajor> complex;
    Eigen::SparseMatrix<double, Eigen::RowMajor> real;
    if (spins <= most_spins_stored) {
      complex = stored<Complex>(model, field);
      real = stored<double>(model, field);
      jobs.emplace_back(repeated([&] { mapped(z).noalias() = complex * mapped(x); }));
      jobs.emplace_back(repeated([&] { mapped(z).noalias() = real * mapped(x); }));
    }
    std::vector<double> times = best_times(jobs, 9);
    for (double& time : times) time *= 1e9 / static_cast<double>(repeats * size);
    fmt::print("{:>5}{:>10.2f}{:>7.2f} (/{:.1f})", spins, times[0], times[1], times[0] / times[1]);
    for (std::size_t i = 2; i < times.size(); ++i) fmt::print("{:>13.1f} (x{:.1f})", times[i], times[i] / times[0]);
    fmt::print("\n");
    if (times.size() > 2 && !((mapped(z) - mapped(y)).norm() <= 1e-13 * mapped(y).norm()))
      throw Error("the products differ");
  }
}

}  // namespace ketsweep::benchmark
