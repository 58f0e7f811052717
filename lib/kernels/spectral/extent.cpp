#include "kernels/spectral/extent.hpp"

#include <array>

#include "kernels/sparse/row_kernel.hpp"
#include "kernels/sparse/row_sources.hpp"
#include "kernels/spectral/clusters.hpp"
#include "kernels/spectral/spectrum.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t cluster_states = 64;

/// Narrows bounds that are known, by the sum of the terms' own bounds on the whole space.
Interval bounds_of(const Words& sum, const Space& space, Interval known) {
  // A sum that has grown so many times wider than the known bounds is not worth finishing.
  constexpr double hopeless = 4;
  Extent total;
  const auto [clusters, rest] = clusters_of(std::array{&sum}, cluster_states);
  for (const SiteCluster& cluster : clusters) {
    total.add(1, {extreme_eigenvalues({cluster.words.at(0)}, space)});
    if (radius_of(total.bounds) > hopeless * radius_of(known)) return known;
  }
  for (const auto& term : rest.front()) {
    if (adjoint({term}).contains(term.first)) {
      total.add(1, {extreme_eigenvalues({{term}}, space)});
    } else {
      // A word and its adjoint are the off-diagonal blocks of one matrix if they turn a spin, so each counts for half.
      const auto turns_spin = [](const Letter& l) { return !l.band || 2 * std::abs(l.band->shift) >= l.levels(); };
      total.add(std::abs(term.second) * size_of(term.first) / (std::ranges::any_of(term.first, turns_spin) ? 2 : 1),
                {{-1, 1}});
    }
  }
  return intersection(total.bounds, known);
}

Extent extent_of(const Words& sum, const Space& space) {
  std::vector<double> on_site(static_cast<std::size_t>(space.sites()));
  for (const auto& [word, coefficient] : sum)
    for (const Letter& letter : word)
      on_site[static_cast<std::size_t>(letter.site)] += std::abs(coefficient) * size_of(word);
  Interval bounds{-HUGE_VAL, HUGE_VAL};
  // A conserved number narrows the spectrum, and other symmetries hardly do.
  constexpr double rows_stored_quickly = 0x1p17;
  if (sum.size() > 1 &&
      (space.basis() != nullptr || (space.is_reduced() && space.working_dimension() <= rows_stored_quickly)))
    bounds = RowKernel(rows_of_words(std::array{&sum}, space)).bounds_at(std::array{1.0}).value_or(bounds);
  return {bounds_of(sum, space, bounds), true, *std::max_element(on_site.begin(), on_site.end())};
}

Extent estimated(const HermitianOperator& op, const Space& space) {
  const Interval inner = extreme_eigenvalues(op, space, 1e-2);
  const double margin = 0.03 * radius_of(inner);
  return {{inner.lower - margin, inner.upper + margin}, false, radius_of(inner)};
}

Extent extent_of(const Matrix& matrix, const Space& space) {
  std::vector<Interval> discs(matrix.rows());
  for (const auto& [row, column, value] : matrix.entries()) {
    discs[row].lower += row == column ? value.real() : -std::abs(value);
    discs[row].upper += row == column ? value.real() : std::abs(value);
  }
  Interval gershgorin = discs.front();
  for (const Interval disc : discs)
    gershgorin = {std::min(gershgorin.lower, disc.lower), std::max(gershgorin.upper, disc.upper)};
  // Gershgorin's discs are safe, but too wide by up to √N for a full matrix.
  const Extent estimate = estimated({.matrix = matrix}, space.whole());
  return radius_of(gershgorin) > 1.2 * radius_of(estimate.bounds) ? estimate
                                                                  : Extent{gershgorin, true, estimate.strength};
}

}  // namespace

void Extent::add(double weight, const Extent& other) {
  bounds.lower += weight * (weight < 0 ? other.bounds.upper : other.bounds.lower);
  bounds.upper += weight * (weight < 0 ? other.bounds.lower : other.bounds.upper);
  proven = proven && other.proven;
  strength += std::abs(weight) * other.strength;
}

Extent extent_of(const HermitianOperator& op, const Space& space) {
  Extent total;
  if (!op.words.empty()) total.add(1, extent_of(op.words, space));
  if (op.matrix) total.add(1, extent_of(*op.matrix, space));
  for (const auto& [coefficient, own, projector] : op.own) {
    total.add(coefficient, own.bounds ? Extent{*own.bounds, projector != nullptr, radius_of(*own.bounds)}
                                      : estimated({.own = {{1, own}}}, space));
  }
  return total;
}

}  // namespace ketsweep::detail
