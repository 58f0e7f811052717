#include "linalg/lanczos.hpp"

#include <algorithm>
#include <cmath>
#include "core/communicator.hpp"
#include "core/supervision.hpp"
#include "ketsweep/errors.hpp"
#include "linalg/algebra.hpp"
#include "linalg/lapack.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_lanczos_steps = 50000;
constexpr int most_refinements = 20;

[[noreturn]] void fail_to_converge() {
  throw NumericalFailure("an extreme eigenvalue did not converge: others lie too close to it for the spectrum's width");
}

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

/// An eigenvalue of the recurrence's tridiagonal matrix, and its vector.
struct RitzPair {
  double value = 0;
  std::vector<double> coefficients;
};

RitzPair ritz_pair(const LanczosPass& pass, bool highest) {
  std::vector<double> diagonal = pass.alphas;
  std::vector<double> off_diagonal = pass.betas;
  const std::size_t size = diagonal.size();
  const auto n = static_cast<int>(size);
  const int place = highest ? n : 1;
  const double unused = 0;
  std::vector<double> values(size);
  std::vector<double> vector(size);
  std::vector<double> work(5 * size);
  std::vector<int> indices(6 * size);
  int found = 0;
  int status = 0;
  dstevx_("V", "I", &n, diagonal.data(), off_diagonal.data(), &unused, &unused, &place, &place, &unused, &found,
          values.data(), vector.data(), &n, work.data(), indices.data(), &indices[5 * size], &status, 1, 1);
  if (status != 0) fail_to_converge();
  return {values.front(), std::move(vector)};
}

/// `scale` is the operator's norm, as far as it has been seen. A single coefficient means that `start` is good enough.
RitzPair converge(Kernel& op, const Vector& start, const EigenRequest& request, double& scale) {
  LanczosPass pass(op, start);
  for (std::size_t m = 1, next_test = 1; m <= most_lanczos_steps; ++m) {
    pass.step();
    const double beta = pass.betas.back();
    scale = std::max({scale, std::abs(pass.alphas.back()), beta});
    if (m < next_test && beta > 1e-8 * scale) continue;
    next_test = m + 2 + m / 32;
    RitzPair pair = ritz_pair(pass, request.highest);
    // After one step this is the true residual. Later it is an estimate, which gets a margin.
    if (beta * std::abs(pair.coefficients.back()) <= request.tolerance * scale / (m == 1 ? 1 : 4)) return pair;
  }
  fail_to_converge();
}

Vector random_start(const EigenRequest& request) {
  Vector start(request.size);
  RandomStream(request.start, RandomUse::probe, SumsOverRanks::communicator().number()).fill(start);
  assign(start, 1 / norm(start), start);
  return start;
}

}  // namespace

double extreme_eigenvalue(Kernel& op, const EigenRequest& request) {
  double scale = 0;
  return converge(op, random_start(request), request, scale).value;
}

Eigenpair extreme_eigenpair(Kernel& op, const EigenRequest& request) {
  Vector vector = random_start(request);
  double scale = 0;
  for (int round = 0; round < most_refinements; ++round) {
    const auto [value, coefficients] = converge(op, vector, request, scale);
    if (coefficients.size() == 1) return {value, std::move(vector)};
    LanczosPass pass(op, vector);
    assign(vector, coefficients[0], vector);
    for (const double coefficient : std::span(coefficients).subspan(1)) {
      pass.step();
      add(vector, coefficient, pass.newest);
    }
    assign(vector, 1 / norm(vector), vector);
  }
  fail_to_converge();
}

}  // namespace ketsweep::detail
