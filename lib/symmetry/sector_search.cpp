#include "symmetry/sector_search.hpp"

#include "core/supervision.hpp"
#include "symmetry/sector_states.hpp"

namespace ketsweep::detail {

namespace {

/// Gathers the rows of one character. Its steps return false once there are too many.
class BlockSearch {
 public:
  BlockSearch(const Orbits& orbits, const std::vector<Complex>& character, double most_rows)
      : orbits_(orbits), block_{character}, most_rows_(most_rows) {}

  bool take_all() {
    const Orbits::Ranges ranges = orbits_.full_ranges();
    return may_fit(ranges) &&
           orbits_.scan(ranges, [&](Packed state, auto stabiliser) { return keep(state, stabiliser); });
  }

  /// The state is symmetric, so each orbit that it has a part in has its representative in one of its terms.
  bool seed(const Superposition& state, const Space& space, const CellOperator& op) {
    most_rows_ = std::min(most_rows_, most_rows_searched(static_cast<double>(op.moves())));
    for (const auto& [letters, amplitude] : state.products) {
      const Orbits::Ranges ranges = ranges_of(letters);
      if (!may_fit(ranges) || !orbits_.scan(ranges, [&](Packed packed, auto) { return meet(packed); })) return false;
    }
    for (std::size_t i = 0; i < state.amplitudes.size(); ++i)
      if (state.amplitudes[i] != 0.0 &&
          !meet(orbits_.representative(packed_state(state.index_of(i), orbits_, space)).first))
        return false;
    return true;
  }

  bool spread(const CellOperator& op) {
    Shares room;
    bool fits = true;
    for (std::size_t next = 0; fits && next < block_.representatives.size(); ++next)
      op.for_row(block_.representatives[next] >> orbits_.element_bits(), room,
                 [&](Packed other, const auto&) { fits = fits && meet(orbits_.representative(other).first); });
    if (fits) std::ranges::sort(block_.representatives);
    return fits;
  }

  [[nodiscard]] bool fills_all(const Superposition& state) const {
    return std::ranges::any_of(state.products,
                               [&](const auto& term) { return ranges_of(term.first) == orbits_.full_ranges(); });
  }

  Sector::Block finish() { return std::move(block_); }

 private:
  [[nodiscard]] Orbits::Ranges ranges_of(const KetLetters& letters) const {
    Orbits::Ranges ranges(orbits_.fields().size());
    for (std::size_t site = 0; site < letters.size(); ++site) {
      auto& [least, greatest] = ranges[orbits_.cell_of(static_cast<int>(site))];
      least += level_of_letter(letters[site]).value_or(0);
      greatest += level_of_letter(letters[site]).value_or(1);
    }
    return ranges;
  }

  [[nodiscard]] bool may_fit(const Orbits::Ranges& ranges) const {
    double states = 1;
    for (const auto& [least, greatest] : ranges) states *= static_cast<double>(greatest - least + 1);
    return states <= 2 * most_rows_ * static_cast<double>(orbits_.elements().size());
  }

  /// An element that keeps a state must act on it as the character says, or the amplitude there is 0.
  bool keep(Packed state, std::span<const std::uint32_t> stabiliser) {
    report_work(orbits_.elements().size());
    const auto agrees = [&](std::uint32_t element) {
      return block_.character[element] == orbits_.sign(element, state);
    };
    if (std::ranges::all_of(stabiliser, agrees))
      block_.representatives.push_back(state << orbits_.element_bits() | (stabiliser.size() - 1));
    return static_cast<double>(block_.representatives.size()) <= most_rows_;
  }

  bool meet(Packed representative) {
    report_work(0);
    const std::size_t before = met_.size();
    met_.insert({&representative, 1});
    if (met_.size() == before) return true;
    orbits_.stabiliser(representative, stabiliser_);
    return keep(representative, stabiliser_);
  }

  const Orbits& orbits_;
  Sector::Block block_;
  double most_rows_;
  Basis met_{64};
  std::vector<std::uint32_t> stabiliser_;
};

/// From rows at even steps.
double estimated_entries(const Sector::Block& block, const CellOperator& op, const Orbits& orbits) {
  constexpr std::size_t samples = 256;
  const std::size_t rows = block.representatives.size();
  Shares room;
  double entries = 0;
  double sampled = 0;
  for (std::size_t row = 0; row < rows; row += rows / samples + 1, ++sampled)
    op.for_row(block.representatives[row] >> orbits.element_bits(), room, [&](Packed, const auto&) { ++entries; });
  return entries / sampled * static_cast<double>(rows);
}

}  // namespace

std::shared_ptr<const Sector> find_sector(Symmetries symmetries, std::span<const Words* const> operators,
                                          const std::vector<Superposition>& initial_states, const Space& space,
                                          bool all_reachable, SectorLimit limit) {
  int bits = 0;
  for (const auto& cell : symmetries.cells) bits += bits_of_cell(cell, space);
  if (bits > most_packed_bits) return nullptr;
  const Activity activity("listing the sector");
  Orbits orbits(symmetries, space);
  const CellOperator op(operators, orbits);
  // About half of the moves are open to a state.
  double rows_left = std::min(limit.rows, limit.entries / (1 + static_cast<double>(op.moves()) / 2));
  double entries = 0;
  std::vector<Sector::Block> blocks;
  for (const std::vector<Complex>& character : symmetries.characters) {
    if (std::ranges::count(blocks, character, &Sector::Block::character) > 0) continue;
    BlockSearch search(orbits, character, rows_left);
    std::vector<const Superposition*> own;
    for (std::size_t i = 0; i < initial_states.size(); ++i)
      if (symmetries.characters[i] == character) own.push_back(&initial_states[i]);
    const bool all = all_reachable || std::ranges::any_of(own, [&](auto* state) { return search.fills_all(*state); });
    const bool fits = all ? search.take_all()
                          : std::ranges::all_of(own, [&](auto* state) { return search.seed(*state, space, op); }) &&
                                search.spread(op);
    if (!fits) return nullptr;
    const Sector::Block& block = blocks.emplace_back(search.finish());
    rows_left -= static_cast<double>(block.representatives.size());
    entries += estimated_entries(block, op, orbits);
  }
  return std::make_shared<const Sector>(std::move(symmetries), std::move(orbits), std::move(blocks), entries);
}

}  // namespace ketsweep::detail
