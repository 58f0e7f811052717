#include "kernels/distributed/distributed_lanczos.hpp"

#include <cmath>

#include "core/communicator.hpp"
#include "core/supervision.hpp"
#include "ketsweep/errors.hpp"
#include "linalg/algebra.hpp"
#include "linalg/eigensystem.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {

namespace {

constexpr std::size_t longest_lanczos_pass = 150;
constexpr std::size_t steps_between_tests = 10;
constexpr int most_lanczos_passes = 200;

/// The three-term recurrence, which gives the same bits each time it runs from the same start.
struct LanczosPass {
  LanczosPass(Kernel& kernel, const Vector& start) : op(kernel), newest(start.size()), older(start.size()) {
    assign(newest, 1, start);
  }

  void step() {
    report_work(2 * newest.size());
    op.apply({&newest, &older, 1, &older, betas.empty() ? 0 : -betas.back()});
    add(older, -alphas.emplace_back(dot(newest, older).real()), newest);
    if (betas.emplace_back(norm(older)) > 0) assign(older, 1 / betas.back(), older);
    newest.swap(older);
  }

  Kernel& op;
  Vector newest;
  Vector older;
  std::vector<double> alphas;
  std::vector<double> betas;
};

}  // namespace

Eigenpair split_eigenpair(Kernel& op, const EigenRequest& request) {
  Eigenpair pair{0, Vector(request.dimension)};
  RandomStream(request.start, RandomUse::probe, SumsOverRanks::communicator().number()).fill(pair.vector);
  double size = 0;  // of the spectrum, as far as it has been seen
  for (int round = 0; round < most_lanczos_passes; ++round) {
    assign(pair.vector, 1 / norm(pair.vector), pair.vector);
    std::vector<double> coefficients;
    for (LanczosPass pass(op, pair.vector); coefficients.empty();) {
      pass.step();
      const std::size_t m = pass.alphas.size();
      size = std::max({size, std::abs(pass.alphas.back()), pass.betas.back()});
      const double allowed = request.tolerance * size;
      // After one step, β is the true residual of the vector that the pass began with.
      if (m == 1 && pass.betas.back() <= allowed) return {pass.alphas.back(), std::move(pair.vector)};
      if (m % steps_between_tests != 0 && pass.betas.back() > 1e-8 * size) continue;
      const auto system = tridiagonal_eigensystem(pass.alphas, pass.betas);
      const double* ritz = &system.vectors[request.highest ? (m - 1) * m : 0];
      if (m >= longest_lanczos_pass || (m > 1 && pass.betas.back() * std::abs(ritz[m - 1]) <= allowed / 4))
        coefficients.assign(ritz, ritz + m);
    }
    LanczosPass pass(op, pair.vector);
    assign(pair.vector, coefficients[0], pair.vector);
    for (const double coefficient : std::span(coefficients).subspan(1)) {
      pass.step();
      add(pair.vector, coefficient, pass.newest);
    }
  }
  throw NumericalFailure("an extreme eigenvalue did not converge: others lie too close to it for the spectrum's width");
}

}  // namespace ketsweep::detail
