#include "kernels/levels/block_plan.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace ketsweep::detail::bands {
namespace {

// Each block takes a fixed time to set up, and the lists of its tiles grow with it.
constexpr std::size_t longest_block = 2560;
// A shorter tile spends more time on finding its terms than on adding them.
constexpr std::size_t shortest_run = 8;

/// The last value fills the rest, so that a short tile can count as constant.
BlockPlan::Profile profile_of(const Word& inner, const Tile& tile, const Space& space) {
  BlockPlan::Profile profile{};
  for (std::size_t i = 0; i < profile.size(); ++i) {
    const Basis::Limb row = tile.start + i;
    profile[i] = i < tile.length ? entry_in_row(inner, {&row, 1}, space) : profile[i - 1];
  }
  return profile;
}

bool is_constant(const BlockPlan::Profile& profile) {
  return std::ranges::all_of(profile, [&](double value) { return value == profile.front(); });
}

Form form_of(bool is_complex, bool has_table) {
  if (is_complex) return has_table ? complex_table : complex_number;
  return has_table ? real_table : real_number;
}

}  // namespace

// Tiles end where the levels of the last sites start anew, so only letters on those sites need tables.
void BlockPlan::cut_into_tiles(const Space& space) {
  std::size_t run = 1;
  for (outer_sites = space.sites(); outer_sites > 0; --outer_sites) {
    const auto levels = static_cast<std::size_t>(space.levels(outer_sites - 1));
    if (length >= shortest_run && length * levels > longest_block) break;
    length *= levels;
    if (run < shortest_run) run = length;
  }
  const std::size_t pieces = (run + longest_tile - 1) / longest_tile;
  const std::size_t even = ((run + pieces - 1) / pieces + 1) / 2 * 2;
  for (std::size_t first = 0; first < length; first += run)
    for (std::size_t done = 0; done < run; done += even)
      tiles.push_back({first + done, std::min(even, run - done), {}});
}

BlockPlan::BlockPlan(std::span<const Words* const> parts, const Space& space, bool merge) {
  cut_into_tiles(space);

  std::map<std::tuple<Word, LevelShifts, bool>, std::size_t> slot_numbers;
  std::vector<Word> inner_words;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (parts[part] == nullptr) continue;
    for (const auto& [word, coefficient] : *parts[part]) {
      const auto cut = std::ranges::partition_point(word, [&](const Letter& l) { return l.site < outer_sites; });
      const Word outer(word.begin(), cut);
      const Word inner(cut, word.end());
      const bool varies = !outer.empty() || inner.empty();
      const auto [entry, fresh] = slot_numbers.try_emplace({inner, shifts_of(outer), varies}, slots.size());
      if (fresh) {
        slots.push_back({{}, offset_of(outer, space) / static_cast<std::ptrdiff_t>(length), varies});
        inner_words.push_back(inner);
      }
      slots[entry->second].members.push_back({part, coefficient, outer});
      slots[entry->second].is_complex |= coefficient.imag() != 0;
    }
  }

  // The slots of a channel give each tile one term together.
  using Key = std::tuple<Form, bool, std::ptrdiff_t, std::vector<std::pair<std::size_t, Profile>>>;
  std::map<Key, std::uint32_t> numbers;
  std::map<std::pair<std::ptrdiff_t, std::size_t>, std::vector<std::size_t>> channels;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    if (inner_words[slot].empty()) {
      numbers[{form_of(slots[slot].is_complex, false), true, 0, {{slot, profile_of({}, tiles.front(), space)}}}];
    } else {
      channels[{offset_of(inner_words[slot], space), merge && !slots[slot].varies ? slots.size() : slot}].push_back(
          slot);
    }
  }
  std::vector<std::vector<const std::uint32_t*>> wanted(tiles.size());
  for (std::size_t t = 0; t < tiles.size(); ++t) {
    for (const auto& [channel, members] : channels) {
      std::vector<std::pair<std::size_t, Profile>> shares;
      bool is_complex = false;
      bool has_table = false;
      for (const std::size_t slot : members) {
        const Profile profile = profile_of(inner_words[slot], tiles[t], space);
        if (profile == Profile{}) continue;
        shares.emplace_back(slot, profile);
        is_complex = is_complex || slots[slot].is_complex;
        has_table = has_table || !is_constant(profile);
      }
      if (!shares.empty())
        wanted[t].push_back(&numbers[{form_of(is_complex, has_table), false, channel.first, shares}]);
    }
  }

  for (auto& [key, number] : numbers) {
    number = static_cast<std::uint32_t>(recipes.size());
    const auto& [form, is_common, offset, shares] = key;
    recipes.push_back({shares, offset, form, is_common, shares.front().first});
    if (slots[recipes.back().slot].varies) varying.push_back(number);
  }
  for (const auto& list : wanted)
    for (const std::uint32_t* number : list) lists_.push_back(*number);
  std::uint32_t* first = lists_.data();
  for (std::size_t t = 0; t < tiles.size(); first += wanted[t++].size()) {
    std::uint32_t* const end = first + wanted[t].size();
    std::sort(first, end);
    tiles[t].terms.first = first;
    for (std::size_t form = 0; form < forms; ++form)
      tiles[t].terms.ends[form] =
          std::partition_point(first, end, [&](std::uint32_t n) { return recipes[n].form <= form; });
  }
}

}  // namespace ketsweep::detail::bands
