#include "pipeline/observable_range.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/supervision.hpp"
#include "kernels/spectral/diagonal_extremes.hpp"
#include "kernels/spectral/extent.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "pipeline/state_source.hpp"
#include "symmetry/sector_search.hpp"

namespace ketsweep::detail {

namespace {

// On more spins than this, an eigenvalue of the whole space would cost more than a run on a part of it.
constexpr int most_spins_solved = 22;
constexpr double most_rows_solved = 0x1p22;
// Terms times spins, for the blocks of total spin: about a second.
constexpr double most_contracted = 4e6;

/// The states of these spins that every symmetry of the sum leaves as they are. Nothing if they are too many.
std::optional<Space> even_sector(const Words& sum, int spins) {
  const Space space = Space::of_spins(spins);
  std::vector<Superposition> even;
  even.push_back(StateSource::superposition_of(ket("+..."), space));
  auto found = find_symmetries(std::array{&sum}, space, [&]() -> const auto& { return even; });
  if (!found) return std::nullopt;
  const auto sector =
      find_sector(std::move(*found), std::array{&sum}, even, space, true, {most_rows_solved, 16 * most_rows_solved});
  return sector ? std::optional(space.within(sector, sector->size())) : std::nullopt;
}

/// The sum on all spins but the last two, with those in their singlet: there <σ⊗σ> = −1 for two equal Pauli matrices,
/// and any other product has the mean 0.
Words beside_singlet(const Words& sum, int spins) {
  Words rest;
  for (const auto& [word, coefficient] : sum) {
    const auto pair = std::ranges::find_if(word, [&](const Letter& letter) { return letter.site >= spins - 2; });
    if (pair == word.end() || (word.end() - pair == 2 && pair->name == word.back().name))
      add_word(rest, Word(word.begin(), pair), pair == word.end() ? coefficient : -coefficient);
  }
  return rest;
}

/// The extremes on the whole space of many spins, where the sum's own symmetries give them away.
///
/// A diagonal sum has all its values in the even sector, since each orbit of basis states has a row there. A sum that
/// no permutation changes has a block for each total spin: some singlets, beside Dicke states of the other spins.
std::optional<Interval> extremes_by_symmetry(const HermitianOperator& op, int spins) {
  std::optional<Space> sector = even_sector(op.words, spins);
  if (!sector) return std::nullopt;
  if (is_diagonal(op)) return extremes_within(op, *sector);
  Words sum = in_pauli_letters(op.words);
  const auto is_pauli = [](const auto& term) {
    return std::ranges::all_of(term.first, [](const Letter& letter) { return letter.name >= 'X'; });
  };
  if (sector->sector()->symmetries().cells.size() > 1 || !std::ranges::all_of(sum, is_pauli) ||
      static_cast<double>(sum.size()) * spins > most_contracted)
    return std::nullopt;
  // The sector of a flip would hold only half of the Dicke states, and a field along z breaks that symmetry.
  constexpr int spins_solved_whole = 6;
  Interval all{HUGE_VAL, -HUGE_VAL};
  for (;; sum = beside_singlet(sum, spins), spins -= 2) {
    Words field;
    for (int site = 0; site < spins; ++site) field[{{site, 'Z'}}] = 1;
    const bool is_last = spins <= spins_solved_whole;
    const Interval own = extremes_within({sum}, is_last ? Space::of_spins(spins) : even_sector(field, spins).value());
    all = {std::min(all.lower, own.lower), std::max(all.upper, own.upper)};
    if (is_last) return all;
  }
}

std::optional<Interval> extremes_of_all(const HermitianOperator& op, const Space& space) {
  // A lone projector needs no eigensolver.
  if (op.words.empty() && !op.matrix && op.own.size() == 1 && !op.calls_back()) return extent_of(op, space).bounds;
  if (op.only_words() && is_diagonal(op) && space.spins() > 0)
    if (const auto extremes = extremes_by_elimination(op.words, space.spins())) return extremes;
  if (space.is_reduced() && !op.own.empty() && space.dimension() > std::ldexp(1.0, most_spins_solved))
    return std::nullopt;
  if (!space.is_reduced() || largest_piece(op, space) <= most_spins_solved) return extreme_eigenvalues(op, space);
  return space.spins() > 0 ? extremes_by_symmetry(op, space.spins()) : std::nullopt;
}

}  // namespace

ObservableRange observable_range(const HermitianOperator& op, const Reach& reach, const Space& space) {
  const Activity activity("finding the best value");
  if (reach.basis && !op.calls_back()) return {extremes_within(op, space.whole().within(reach.basis)), false};
  if (const auto extremes = extremes_of_all(op, space)) return {*extremes, !reach.is_all};
  return {extent_of(op, space.whole()).bounds, true};
}

}  // namespace ketsweep::detail
