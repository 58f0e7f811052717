#include "kernels/spectral/extent.hpp"

#include <array>
#include <optional>

#include "kernels/sparse/row_kernel.hpp"
#include "kernels/sparse/row_sources.hpp"
#include "kernels/spectral/clusters.hpp"
#include "kernels/spectral/spectrum.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t cluster_states = 64;

/// On the whole space. Gives up once they have grown far wider than bounds that are known.
std::optional<Interval> bounds_of(const Words& sum, const Space& space, Interval known) {
  constexpr double hopeless = 4;
  constexpr std::size_t long_sum = 4096;
  if (sum.size() > long_sum && std::isfinite(radius_of(known))) {
    // The words that begin on the first few sites often show that already, and they are Hermitian by themselves.
    const int site = std::next(sum.begin(), std::ssize(sum) / 16)->first.front().site;
    const Words head(sum.begin(), std::ranges::find_if(sum, [&](const auto& term) {
                       return !term.first.empty() && term.first.front().site == site;
                     }));
    if (!bounds_of(head, space, known)) return std::nullopt;
  }
  Extent total;
  const auto [clusters, rest] = clusters_of(std::array{&sum}, cluster_states);
  for (const SiteCluster& cluster : clusters) {
    total.add(1, {extreme_eigenvalues({cluster.words.at(0)}, space)});
    if (radius_of(total.bounds) > hopeless * radius_of(known)) return std::nullopt;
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
  return total.bounds;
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
  // The discs of a diagonal are its eigenvalues.
  const bool is_exact = std::isfinite(radius_of(bounds)) &&
                        std::ranges::all_of(sum, [](const auto& term) { return is_diagonal(term.first); });
  if (!is_exact) bounds = intersection(bounds_of(sum, space, bounds).value_or(bounds), bounds);
  return {bounds, true, *std::max_element(on_site.begin(), on_site.end())};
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
