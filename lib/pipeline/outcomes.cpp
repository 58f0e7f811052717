#include "pipeline/outcomes.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "linalg/random.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "symmetry/invariant_densities.hpp"
#include "symmetry/sector_states.hpp"

namespace ketsweep::detail {
namespace {

bool has_rows_to_read(const EnsembleDynamics& ensemble) {
  const auto* first = dynamic_cast<const VectorTrajectory*>(&ensemble.first_trajectory());
  return first != nullptr && first->term().has_outcomes;
}

/// Calls visit(row, its chance) for this rank's share of the rows.
template <class Visit>
void for_chances(const EnsembleDynamics& ensemble, const Visit& visit) {
  const Model& model = ensemble.model();
  std::vector<double> chances;
  if (model.invariant) {
    chances = invariant_chances(ensemble);
    for (std::size_t row = 0; row < chances.size(); ++row) visit(row, chances[row]);
    return;
  }
  const std::size_t rows = model.space.size();
  const DensityShare share = model.density_share();
  for (std::size_t first = 0; first < rows; first += chances.size()) {
    chances.assign(std::min<std::size_t>(rows - first, 1 << 14), 0);
    for (const MemberDynamics& member : ensemble.members()) {
      const VectorTrajectory& own = on_vectors(*member.trajectories.front());
      const std::vector<double>& populations = own.term().populations;
      for (std::size_t j = 0; j < populations.size(); ++j) {
        const double weight = member.given.weight * populations[j];
        const Complex* const column = own.state().data() + j * static_cast<std::size_t>(model.column_size());
        for (std::size_t i = 0; i < chances.size(); ++i)
          chances[i] +=
              weight * (model.has_densities() ? share.population(column, first + i) : std::norm(column[first + i]));
      }
    }
    share.ranks.join(chances);
    model.distribution.columns.join(chances);
    model.distribution.members.join(chances);
    for (std::size_t i = 0; i < chances.size(); ++i) visit(model.space.first() + first + i, chances[i]);
  }
}

/// Of a space that is no sector.
std::string bits_of_row(std::size_t row, const Space& space) {
  const Basis::Limb index = row;
  const Basis::Index state = space.basis() != nullptr ? (*space.basis())[row] : Basis::Index(&index, 1);
  if (space.sites() == 0) return std::to_string(state[0]);
  std::vector<int> each(static_cast<std::size_t>(space.sites()));
  for (int site = 0; site < space.sites(); ++site) each[site] = static_cast<int>(space.digit(site).in(state));
  return bits_of(each, space);
}

/// Calls change(the levels of a cell's sites) for one cell after another, until that returns true.
template <class Change>
bool within_cells(std::vector<int>& each, const Sector& sector, const Change& change) {
  return std::ranges::any_of(sector.symmetries().cells, [&](const std::vector<int>& cell) {
    std::vector<int> own(cell.size());
    for (std::size_t i = 0; i < cell.size(); ++i) own[i] = each[cell[i]];
    const bool is_done = change(own);
    for (std::size_t i = 0; i < cell.size(); ++i) each[cell[i]] = own[i];
    return is_done;
  });
}

/// Up to so many of the basis states that a row stands for.
std::set<std::string> some_of_row(std::size_t row, const Space& space, std::size_t most) {
  if (space.sector() == nullptr) return {bits_of_row(row, space)};
  const Sector& sector = *space.sector();
  const auto permute = [](std::vector<int>& own) { return std::ranges::next_permutation(own).found; };
  std::set<std::string> found;
  for (std::size_t element = 0; element < sector.orbits().elements().size() && found.size() < most; ++element) {
    std::vector<int> each = levels_in(sector.orbits().image(element, sector.row(row).state), sector, space);
    while (found.insert(bits_of(each, space)).second && found.size() < most && within_cells(each, sector, permute)) {
    }
  }
  return found;
}

/// One of them at random.
std::string any_of_row(std::size_t row, const Space& space, RandomStream& stream) {
  if (space.sector() == nullptr) return bits_of_row(row, space);
  const Sector& sector = *space.sector();
  const std::size_t element = stream.below(sector.orbits().elements().size());
  std::vector<int> each = levels_in(sector.orbits().image(element, sector.row(row).state), sector, space);
  within_cells(each, sector, [&](std::vector<int>& own) {
    for (std::size_t i = own.size(); i > 1; --i) std::swap(own[i - 1], own[stream.below(i)]);
    return false;
  });
  return bits_of(each, space);
}

}  // namespace

const Space& outcome_space(const Model& model) { return model.invariant ? model.invariant->outcomes() : model.space; }

std::vector<double> invariant_chances(const EnsembleDynamics& ensemble) {
  const Model& model = ensemble.model();
  std::vector<double> chances(outcome_space(model).size());
  for (const MemberDynamics& member : ensemble.members()) {
    const std::vector<double> own =
        model.invariant->chances({on_vectors(*member.trajectories.front()).state().doubles(), model.invariant->size()});
    for (std::size_t row = 0; row < own.size(); ++row) chances[row] += member.given.weight * own[row];
  }
  model.distribution.members.join(chances);
  return chances;
}

std::string bits_of(const std::vector<int>& each, const Space& space) {
  return fmt::format("{}", fmt::join(each, space.has_levels() && std::ranges::max(space.levels()) > 10 ? " " : ""));
}

std::vector<LikelyRow> likeliest_rows(const EnsembleDynamics& ensemble) {
  std::vector<LikelyRow> best;
  if (!has_rows_to_read(ensemble)) return best;
  const Space& space = outcome_space(ensemble.model());
  double least = least_chance;
  const auto consider = [&](std::size_t row, double chance) {
    if (!(chance > least)) return;
    best.insert(std::ranges::upper_bound(best, chance, std::greater(), &LikelyRow::chance), {chance, row});
    if (best.size() > most_likeliest) best.pop_back();
    if (best.size() == most_likeliest) least = best.back().chance;
  };
  for_chances(ensemble, [&](std::size_t row, double chance) {
    if (chance > least)
      consider(row, space.sector() != nullptr ? chance / states_in_row(*space.sector(), row) : chance);
  });
  if (space.communicator().is_alone()) return best;
  std::vector<double> own(2 * most_likeliest);
  for (std::size_t i = 0; i < best.size(); ++i) {
    own[2 * i] = best[i].chance;
    own[2 * i + 1] = static_cast<double>(best[i].row);
  }
  const std::vector<double> all = space.communicator().gather(own);
  best.clear();
  least = least_chance;
  for (std::size_t i = 0; i < all.size(); i += 2) consider(static_cast<std::size_t>(all[i + 1]), all[i]);
  return best;
}

std::vector<BitString> spelt_out(const std::vector<LikelyRow>& rows, const Space& space) {
  std::vector<BitString> outcomes;
  for (const auto& [chance, row] : rows)
    if (outcomes.size() < most_likeliest)
      for (const std::string& bits : some_of_row(row, space, most_likeliest - outcomes.size()))
        outcomes.push_back({bits, chance});
  return outcomes;
}

// Sorted random numbers are looked up in the running sum of the chances.
std::map<std::string, int> draw_outcomes(const EnsembleDynamics& ensemble, int shots, std::uint64_t seed) {
  if (ensemble.model().on_chain()) return draw_on_chain(ensemble, shots, seed);
  if (!has_rows_to_read(ensemble)) return {};
  const Space& space = outcome_space(ensemble.model());
  RandomStream stream(seed, RandomUse::shots);
  std::vector<double> drawn(static_cast<std::size_t>(shots));
  for (double& number : drawn) number = (1 + stream.symmetric()) / 2;
  std::ranges::sort(drawn);

  double total = 0;
  for_chances(ensemble, [&](std::size_t, double chance) { total += chance; });
  const std::vector<double> shares = space.communicator().gather({&total, 1});
  double sum = std::accumulate(shares.data(), shares.data() + space.communicator().number(), 0.0);
  auto next = std::ranges::lower_bound(drawn, sum);
  Fields hits;
  for_chances(ensemble, [&](std::size_t row, double chance) {
    const auto first = next;
    for (sum += chance; next != drawn.end() && *next < sum;) ++next;
    if (next != first) hits.push_back({static_cast<double>(row), static_cast<double>(next - first)});
  });

  std::map<std::string, int> counts;
  int lost = shots;
  for (const std::vector<double>& hit : gathered(space.communicator(), std::move(hits))) {
    const auto count = static_cast<int>(hit[1]);
    const int at_once = space.sector() != nullptr ? 1 : count;
    for (int done = 0; done < count; done += at_once)
      counts[any_of_row(static_cast<std::size_t>(hit[0]), space, stream)] += at_once;
    lost -= count;
  }
  if (lost > 0) counts[lost_outcome] = lost;
  return counts;
}

}  // namespace ketsweep::detail
