#include "pipeline/noise_nodes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "linalg/decompositions.hpp"

namespace ketsweep::detail {
namespace {

constexpr double widest_piece = 6;  // in radians
constexpr std::size_t nodes_in_block = 48;

/// The first Legendre polynomial that is left out has about (phase/2)^q/(2q − 1)!! of a wave. The error of a share is
/// that times what the noise has of the same polynomial, which is far less.
int nodes_for(double phase) {
  int count = 1;
  for (double rest = phase / 2; count < 2 || rest > 3e-5; rest *= phase / 2 / (2 * count - 1)) ++count;
  return count;
}

}  // namespace

NoiseNodes::NoiseNodes(const TimeGrid& grid, double rate) : blocks_(1) {
  double start = 0;
  for (std::size_t step = 0; step < grid.first_frame_step(); start += grid.length(step++)) {
    const double pieces = std::max(std::ceil(rate * grid.length(step) / widest_piece), 1.0);
    const double length = grid.length(step) / pieces;
    const GaussRule& rule = rules_.try_emplace(length, nodes_for(rate * length)).first->second;
    for (int piece = 0; piece < pieces; ++piece) {
      if (blocks_.back().size() >= nodes_in_block) blocks_.emplace_back();
      pieces_.push_back({start + piece * length, length, blocks_.size() - 1, blocks_.back().size()});
      for (const double x : rule.nodes) blocks_.back().push_back({step, (piece + x) * length});
      count_ += rule.nodes.size();
    }
  }
}

DenseMatrix NoiseNodes::all_waves(std::span<const SpectralLine> lines) const {
  DenseMatrix waves(count_, 2 * lines.size(), false);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const double angular = 2 * std::numbers::pi * lines[i].frequency;
    std::map<double, std::vector<Complex>> weights;
    for (const auto& [length, rule] : rules_) weights[length] = rule.wave_weights(angular * length);
    double* cosine = &waves.real[2 * i * count_];
    for (const Piece& piece : pieces_) {
      const Complex factor = std::polar(piece.length * std::sqrt(lines[i].variance), angular * piece.start);
      for (const Complex weight : weights[piece.length]) {
        cosine[count_] = (factor * weight).imag();
        *cosine++ = (factor * weight).real();
      }
    }
  }
  return waves;
}

std::vector<DenseMatrix> NoiseNodes::in_blocks(const DenseMatrix& by_nodes) const {
  std::vector<DenseMatrix> parts;
  std::size_t first = 0;
  for (const std::vector<Node>& block : blocks_) {
    DenseMatrix& part = parts.emplace_back(block.size(), by_nodes.columns, false);
    for (std::size_t j = 0; j < part.columns; ++j)
      std::copy_n(&by_nodes.real[j * count_ + first], part.rows, &part.real[j * part.rows]);
    first += block.size();
  }
  return parts;
}

// With the lag τ, the half t > t' is ∫C(τ)·R(τ) dτ, where R = ∫ℓ_n(t)·ℓ_m(t − τ) dt is a polynomial of twice the
// degree.
DenseMatrix NoiseNodes::ordering_within(double length, std::span<const SpectralLine> lines) const {
  const GaussRule& rule = rules_.at(length);
  const std::size_t size = rule.nodes.size();
  const GaussRule lags(2 * static_cast<int>(size));
  std::vector<double> correlation(lags.nodes.size());
  for (const SpectralLine& line : lines) {
    const std::vector<Complex> weights = lags.wave_weights(2 * std::numbers::pi * line.frequency * length);
    for (std::size_t k = 0; k < weights.size(); ++k) correlation[k] += line.variance * weights[k].real();
  }
  DenseMatrix ordering(size, size, false);
  for (std::size_t k = 0; k < lags.nodes.size(); ++k) {
    const double lag = lags.nodes[k];
    for (std::size_t i = 0; i < size; ++i) {
      const std::vector<double> later = rule.interpolation(lag + (1 - lag) * rule.nodes[i]);
      const std::vector<double> earlier = rule.interpolation((1 - lag) * rule.nodes[i]);
      const double weight = length * length * correlation[k] * (1 - lag) * rule.weights[i];
      for (std::size_t m = 0; m < size; ++m)
        for (std::size_t n = 0; n < size; ++n)
          ordering.real[m * size + n] += weight * (later[n] * earlier[m] - later[m] * earlier[n]);
    }
  }
  return ordering;
}

std::vector<NoiseNodes::Block> NoiseNodes::kernel_of(std::span<const SpectralLine> lines) const {
  std::vector<Block> kernel;
  for (DenseMatrix& modes : in_blocks(principal_columns(all_waves(lines)))) {
    DenseMatrix ordering = product(modes, adjoint(modes));
    for (std::size_t m = 0; m < ordering.rows; ++m)
      for (std::size_t n = 0; n < m; ++n) ordering.real[m * ordering.rows + n] *= -1;
    kernel.push_back({std::move(modes), std::move(ordering)});
  }
  std::map<double, DenseMatrix> within;
  for (const auto& entry : rules_) within[entry.first] = ordering_within(entry.first, lines);
  for (const Piece& piece : pieces_) {
    const DenseMatrix& own = within[piece.length];
    DenseMatrix& ordering = kernel[piece.block].ordering;
    for (std::size_t m = 0; m < own.rows; ++m)
      std::copy_n(&own.real[m * own.rows], own.rows, &ordering.real[(piece.first + m) * ordering.rows + piece.first]);
  }
  return kernel;
}

}  // namespace ketsweep::detail
