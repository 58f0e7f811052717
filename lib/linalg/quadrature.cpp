#include "linalg/quadrature.hpp"

#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <cmath>

namespace ketsweep::detail {
namespace {

struct Points {
  std::vector<double> nodes;
  std::vector<double> weights;
};

Points gauss_points(int count) {
  const auto positive = boost::math::legendre_p_zeros<double>(count);
  std::vector<double> zeros;
  for (auto zero = positive.rbegin(); zero != positive.rend(); ++zero)
    if (*zero != 0) zeros.push_back(-*zero);
  zeros.insert(zeros.end(), positive.begin(), positive.end());
  Points points;
  for (const double x : zeros) {
    const double slope = boost::math::legendre_p_prime(count, x);
    points.nodes.push_back((1 + x) / 2);
    points.weights.push_back(1 / ((1 - x * x) * slope * slope));
  }
  return points;
}

/// The weights on the nodes that give their interpolating polynomial at x.
std::vector<double> lagrange_weights(const std::vector<double>& nodes, double x) {
  std::vector<double> weights(nodes.size(), 1);
  for (std::size_t j = 0; j < nodes.size(); ++j)
    for (std::size_t other = 0; other < nodes.size(); ++other)
      if (other != j) weights[j] *= (x - nodes[other]) / (nodes[j] - nodes[other]);
  return weights;
}

double log_factorial(int n) {
  double sum = 0;
  for (int k = 2; k <= n; ++k) sum += std::log(k);
  return sum;
}

}  // namespace

GaussRule::GaussRule(int count) {
  const Points points = gauss_points(count);
  nodes = points.nodes;
  weights = points.weights;
  to_edge = {lagrange_weights(nodes, 0), lagrange_weights(nodes, 1)};

  std::vector<double> times{0};
  pair_defect = {0};
  for (const double start : {0.0, 0.5}) {
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      times.push_back(start + nodes[j] / 2);
      pair_defect.push_back(-weights[j] / 2);
    }
    times.push_back(start + 0.5);
    pair_defect.push_back(0);
  }
  const Points exact = gauss_points(count + 2);
  for (std::size_t i = 0; i < exact.nodes.size(); ++i) {
    const auto at_node = lagrange_weights(times, exact.nodes[i]);
    for (std::size_t j = 0; j < times.size(); ++j) pair_defect[j] += exact.weights[i] * at_node[j];
  }
}

// (q!)⁴/((2q + 1)·((2q)!)³) times the derivative of order 2q.
std::vector<double> GaussRule::interpolation(double x) const { return lagrange_weights(nodes, x); }

// On [−1, 1], exp(i·a·y) = Σ (2l + 1)·i^l·j_l(a)·P_l(y), and the polynomial meets only the first terms.
std::vector<std::complex<double>> GaussRule::wave_weights(double phase) const {
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  std::vector<std::complex<double>> sums(nodes.size());
  std::complex<double> turn = std::polar(1.0, phase / 2);
  for (unsigned l = 0; l < nodes.size(); ++l, turn *= std::complex<double>(0, 1)) {
    const std::complex<double> term = turn * (2.0 * l + 1) * boost::math::sph_bessel(l, phase / 2, InDouble());
    for (std::size_t n = 0; n < nodes.size(); ++n)
      sums[n] += term * weights[n] * boost::math::legendre_p(static_cast<int>(l), 2 * nodes[n] - 1, InDouble());
  }
  return sums;
}

double log_gauss_error(int count, double phase) {
  return 4 * log_factorial(count) - std::log(2 * count + 1) - 3 * log_factorial(2 * count) +
         2 * count * std::log(phase);
}

// The miss is the Legendre coefficient of order q, which is phase^q·q!/(2q)! for a wave of unit size.
double error_per_edge_miss(int count, double phase) {
  return std::exp(log_gauss_error(count, 1) + count * std::log(phase) + log_factorial(2 * count) -
                  log_factorial(count));
}

}  // namespace ketsweep::detail
