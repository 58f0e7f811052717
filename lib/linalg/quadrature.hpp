#pragma once

#include <array>
#include <complex>
#include <vector>

namespace ketsweep::detail {

/// Gauss-Legendre quadrature on [0, 1], with the means to judge its error from the integrand at 0 and 1.
struct GaussRule {
  explicit GaussRule(int count);

  /// The weights on the nodes that give their interpolating polynomial at x.
  [[nodiscard]] std::vector<double> interpolation(double x) const;
  /// Those that give the integral of that polynomial times exp(i·phase·x), however fast the wave is, as in Filon's
  /// rule.
  [[nodiscard]] std::vector<std::complex<double>> wave_weights(double phase) const;

  std::vector<double> nodes;  ///< rising
  std::vector<double> weights;
  /// These weights on the nodes extrapolate to 0 and to 1.
  std::array<std::vector<double>, 2> to_edge;
  /// For two pieces side by side, sampled at edge, nodes, edge, nodes, edge: the weights that give the mean by the
  /// polynomial through all the samples, minus the mean by this rule on each piece.
  std::vector<double> pair_defect;
};

/// The logarithm of the largest error of `count` nodes on exp(i·phase·t), for t from 0 to 1.
double log_gauss_error(int count, double phase);

/// The error of `count` nodes on a wave of that phase which they miss by 1 when extrapolated to an edge.
double error_per_edge_miss(int count, double phase);

}  // namespace ketsweep::detail
