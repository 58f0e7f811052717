#include "propagation/gauss_legendre.hpp"

#include <cmath>

#include "linalg/algebra.hpp"

namespace ketsweep::detail {
namespace {

using Rows = std::span<const std::vector<double>>;

// With more nodes, the polynomial through two pieces amplifies the noise of its samples.
constexpr int most_nodes_paired = 6;

double weighted_sum(Rows rows, const std::vector<double>& weights, std::size_t control) {
  double sum = 0;
  for (std::size_t j = 0; j < weights.size(); ++j) sum += weights[j] * rows[j][control];
  return sum;
}

/// How far the nodes of one piece miss its edges.
double edge_miss(Rows piece, const GaussRule& rule, std::size_t control) {
  return std::max(std::abs(weighted_sum(piece.subspan(1), rule.to_edge[0], control) - piece.front()[control]),
                  std::abs(weighted_sum(piece.subspan(1), rule.to_edge[1], control) - piece.back()[control]));
}

}  // namespace

GaussLegendre::GaussLegendre(SlicePropagator& propagator, const Model& model, Workspace& workspace, NodeLimit limit,
                             std::optional<int> nodes)
    : propagator_(propagator),
      workspace_(workspace),
      limit_(limit),
      fixed_nodes_(nodes),
      controls_(model.driven()),
      shares_(model.steps()) {
  for (const HermitianOperator& control : std::span(model.operators).subspan(1, controls_)) {
    if (!control.only_words()) sites_per_term_ = Space::max_spins;
    for (const auto& term : control.words)
      sites_per_term_ = std::max(sites_per_term_, static_cast<double>(term.first.size()));
  }
}

GaussLegendre::Plan GaussLegendre::plan(Bound bound, double share, double truncation, std::size_t size) const {
  if (fixed_nodes_) return {*fixed_nodes_, 1};
  const int most = limit_.for_size(static_cast<double>(size));
  const double longest = std::exp((std::log(truncation) - log_gauss_error(most, 1)) / (2 * most));
  const auto serves = [&](int nodes, double pieces) {
    return log_gauss_error(nodes, share * bound.felt_by(nodes) / pieces) <= std::log(truncation);
  };
  const double pieces = serves(most, 1) ? 1 : 2 * std::ceil(share * bound.felt_by(most) / longest / 2);
  int nodes = 1;
  while (nodes < most && !serves(nodes, pieces)) ++nodes;
  return {nodes, static_cast<std::size_t>(pieces)};
}

// Re(conj(slope)·(−i)·<χ|H_m|ψ>) = Re<i·slope·χ|H_m|ψ>
void GaussLegendre::sample_edge(const Crossing& crossing, Samples& samples) {
  auto turned = workspace_.borrow(crossing.costate.from->size());
  assign(*turned, Complex(0, 1) * crossing.slope, *crossing.costate.from);
  propagator_.generator(crossing.slice).contract(*turned, *crossing.state.from, samples.emplace_back(controls_));
}

void GaussLegendre::sample_piece(const Crossing& piece, const GaussRule& rule, Samples& samples) {
  const auto at_nodes = [&](Move move, Complex factor) {
    std::vector<Workspace::Loan> columns(rule.nodes.size());
    std::vector<Sample> requests;
    for (std::size_t j = 0; j < columns.size(); ++j) {
      columns[j] = workspace_.borrow(move.from->size());
      requests.push_back({rule.nodes[j] * piece.time, &*columns[j], factor});
    }
    requests.push_back({piece.time, move.to});
    propagator_.propagate(piece.slice, *move.from, requests, piece.tolerance);
    return columns;
  };
  const auto states = at_nodes(piece.state, 1);
  const auto costates = at_nodes(piece.costate, Complex(0, 1) * piece.slope);
  for (std::size_t j = 0; j < states.size(); ++j)
    propagator_.generator(piece.slice).contract(*costates[j], *states[j], samples.emplace_back(controls_));
}

double GaussLegendre::cross(const Crossing& crossing, std::span<double> gradient) {
  const Generator& generator = propagator_.generator(crossing.slice);
  const double dt = std::abs(crossing.time);
  // Turning k spins over costs at most 2k·strength, and the disturbance spreads a little within the slice.
  const double strength = extent_at(generator.extents(), crossing.slice.fields).strength;
  const Bound bounds{dt * (1 + 2 * sites_per_term_) * strength, dt * 2 * generator.radius()};
  double& share = shares_[crossing.slice.index];
  const auto [nodes, pieces] =
      plan(bounds, share > 0 ? share : last_share_, crossing.truncation, crossing.state.from->size());
  const double bound = bounds.felt_by(nodes);
  const GaussRule& rule = rules_.try_emplace(nodes, nodes).first->second;
  const auto count = static_cast<double>(pieces);
  const double error_per_miss = error_per_edge_miss(nodes, bound / count);

  Crossing piece = crossing;
  piece.time /= count;
  piece.tolerance /= count;
  const std::size_t window = std::min<std::size_t>(pieces, 2);
  const auto stride = static_cast<std::size_t>(nodes) + 1;
  Samples samples;
  sample_edge(piece, samples);
  double size = 0;
  std::vector<double> errors(controls_);  // of the integrand's mean
  for (std::size_t done = 0; done < pieces; done += window) {
    for (std::size_t i = 0; i < window; ++i) {
      sample_piece(piece, rule, samples);
      piece.state.from = piece.state.to;
      piece.costate.from = piece.costate.to;
      sample_edge(piece, samples);
    }
    for (std::size_t m = 0; m < controls_; ++m) {
      double error = 0;
      for (std::size_t i = 0; i < window; ++i) {
        const Rows rows = Rows(samples).subspan(i * stride, stride + 1);
        gradient[m] += dt / count * weighted_sum(rows.subspan(1), rule.weights, m);
        error += error_per_miss * edge_miss(rows, rule, m);
      }
      if (window == 2 && nodes <= most_nodes_paired) error = 2 * std::abs(weighted_sum(samples, rule.pair_defect, m));
      errors[m] += error / count;
      for (const auto& row : samples) size = std::max(size, std::abs(row[m]));
    }
    samples.erase(samples.begin(), samples.end() - 1);
  }

  const double error = *std::max_element(errors.begin(), errors.end());
  if (size > 0 && bound > 0) {
    // The phase of the one wave that would have given this error, with a margin.
    const double phase = count * std::exp((std::log(error / size) - log_gauss_error(nodes, 1)) / (2 * nodes));
    share = last_share_ = std::clamp(1.1 * phase / bound, 0.02, 1.0);
  }
  return fixed_nodes_ ? 0 : dt * std::min(error, 2 * size);
}

}  // namespace ketsweep::detail
