#include "planning/energy_flood.hpp"

#include <algorithm>
#include <cmath>

#include "core/supervision.hpp"
#include "kernels/sparse/row_block.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {
namespace {

constexpr double rows_of_first_cut = 1000;
// The level rises by so many couplings, or by this share of its height.
constexpr double least_rise = 0.4;
constexpr double share_of_rise = 0.08;
// In couplings.
constexpr double far_jump = 8;

/// Whether each orbit of basis states is one row of the sector, and a packed state is its plain index.
bool only_moves_sites(const Symmetries& symmetries, const Space& space) {
  const auto& elements = symmetries.group.elements;
  const auto is_even = [](const std::vector<Complex>& character) {
    return std::ranges::all_of(character, [](Complex eigenvalue) { return eigenvalue == 1.0; });
  };
  return elements.size() > 1 && std::ssize(symmetries.cells) == space.spins() &&
         space.spins() + std::log2(elements.size()) <= most_packed_bits &&
         std::ranges::none_of(elements, [](const SiteMap& map) { return map.flip.x || map.flip.z; }) &&
         std::ranges::all_of(symmetries.characters, is_even);
}

}  // namespace

EnergyFlood::EnergyFlood(const Model& model, const Fields& pulse, const std::vector<Bits>& seeds)
    : whole_(model.space.whole()),
      symmetries_(model.symmetries),
      ranking_(model, pulse, seeds),
      couplings_(model.words(), whole_),
      states_(whole_.empty_basis()) {
  if (symmetries_ && only_moves_sites(*symmetries_, whole_)) orbits_.emplace(*symmetries_, whole_);
  for (const Bits seed : seeds) {
    meet(seed);
    floor_ = std::max<double>(floor_, ranking_.rank(ranking_.at(seed)));
  }
  level_ = floor_;
}

void EnergyFlood::meet(Bits state) {
  const Bits own = representative(state);
  states_.insert({&own, 1});
  shores_.resize(states_.size(), -HUGE_VALF);
}

template <class Visit>
void EnergyFlood::for_neighbours(Bits state, const Visit& visit) {
  report_work(16 * couplings_.flips());
  const EnergyRanking::Point point = ranking_.at(state);
  couplings_.for_row({&state, 1}, [&](Basis::Index other, std::uint32_t) {
    visit(other[0], ranking_.rank(ranking_.moved(point, other[0])));
  });
}

void EnergyFlood::spread(std::size_t row) {
  const float known = shores_[row];
  float shore = HUGE_VALF;
  for_neighbours(states_[row][0], [&](Bits other, float rank) {
    shore = std::min(shore, rank > level_ ? rank : HUGE_VALF);
    if (rank <= level_ && rank >= known) meet(other);
  });
  shores_[row] = shore;
}

void EnergyFlood::raise_level() {
  const float shore = std::ranges::min(shores_);
  is_dry_ = shore == HUGE_VALF;
  const double wanted = marks_.empty() ? rows_of_first_cut : growth * static_cast<double>(marks_.back().rows);
  if (is_dry_ || static_cast<double>(states_.size()) >= wanted)
    marks_.push_back({states_.size(), (level_ - floor_) / ranking_.coupling()});
  level_ =
      std::max<double>(level_ + std::max(least_rise * ranking_.coupling(), share_of_rise * (level_ - floor_)), shore);
  next_ = 0;
}

std::optional<EnergyFlood::Mark> EnergyFlood::mark(int grade, double most_rows) {
  const Activity activity("listing the states under a cut in energy");
  while (std::ssize(marks_) <= grade && !is_dry_) {
    for (; next_ < states_.size(); ++next_) {
      if (static_cast<double>(states_.size()) > most_rows) return std::nullopt;
      if (shores_[next_] <= level_) spread(next_);
    }
    raise_level();
  }
  const Mark& found = marks_[std::min(static_cast<std::size_t>(grade), marks_.size() - 1)];
  return static_cast<double>(found.rows) <= most_rows ? std::optional(found) : std::nullopt;
}

Space EnergyFlood::space_of(const Mark& mark, bool far_shell) {
  constexpr std::size_t rows_sampled = 256;
  std::vector<Bits> rows;
  for (std::size_t row = 0; row < mark.rows; ++row) {
    const Bits state = rows.emplace_back(states_[row][0]);
    if (!far_shell) continue;
    const double far = ranking_.rank(ranking_.at(state)) + far_jump * ranking_.coupling();
    for_neighbours(state, [&](Bits other, float rank) {
      if (rank > far) rows.push_back(representative(other));
    });
  }
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());

  double entries = 0;
  double sampled = 0;
  for (std::size_t row = 0; row < rows.size(); row += rows.size() / rows_sampled + 1, ++sampled)
    for_neighbours(rows[row], [&](Bits other, float) {
      entries += std::ranges::binary_search(rows, representative(other)) ? 1 : 0;
    });
  entries *= static_cast<double>(rows.size()) / sampled;
  const std::size_t count = rows.size();

  if (!orbits_) {
    // The kernel sums a few rows side by side, so those of about one length go together.
    const auto basis = std::make_shared<Basis>(whole_.empty_basis());
    const double level = floor_ + mark.level * ranking_.coupling();
    std::vector<std::pair<int, Bits>> block;
    for (std::size_t first = 0; first < count; first += block.size()) {
      block.clear();
      for (const Bits state : std::span(rows).subspan(first, std::min(RowBlock::most_rows, count - first))) {
        int length = 0;
        for_neighbours(state, [&](Bits, float rank) { length += rank <= level ? 1 : 0; });
        block.emplace_back(length, state);
      }
      std::ranges::sort(block);
      for (const auto& row : block) basis->insert({&row.second, 1});
    }
    basis->couplings = static_cast<std::size_t>(entries);
    return whole_.within(basis);
  }
  std::vector<std::uint32_t> stabiliser;
  for (Bits& state : rows) {
    orbits_->stabiliser(state, stabiliser);
    state = state << orbits_->element_bits() | (stabiliser.size() - 1);
  }
  const std::vector<Sector::Block> blocks{{symmetries_->characters.front(), std::move(rows)}};
  return whole_.within(std::make_shared<const Sector>(*symmetries_, *orbits_, blocks, entries), count);
}

}  // namespace ketsweep::detail
