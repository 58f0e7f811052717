#include "symmetry/sector.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace ketsweep::detail {

Sector::Sector(Symmetries symmetries, Orbits orbits, std::vector<Block> blocks, double entries)
    : symmetries_(std::move(symmetries)), orbits_(std::move(orbits)), blocks_(std::move(blocks)), entries_(entries) {
  for (Block& block : blocks_) {
    std::vector<std::uint64_t>& keys = block.representatives;
    keys.shrink_to_fit();
    offsets_.push_back(offsets_.back() + keys.size());
    Directory& directory = directories_.emplace_back();
    directory.shift = orbits_.element_bits();
    while (keys.back() >> directory.shift >= keys.size()) ++directory.shift;
    directory.starts.resize((keys.back() >> directory.shift) + 2);
    for (const std::uint64_t key : keys) ++directory.starts[(key >> directory.shift) + 1];
    std::partial_sum(directory.starts.begin(), directory.starts.end(), directory.starts.begin());
    order_rows(block, directory);
  }
}

// A term changes the number of excitations by little. In the order of that number, the amplitudes that a run of rows
// gathers fit in the caches far better than in the order of the representatives.
void Sector::order_rows(const Block& block, Directory& directory) const {
  const bool flips = std::ranges::any_of(orbits_.elements(), [](const SiteMap& element) { return element.flip.x; });
  std::size_t most = 0;
  for (const Orbits::Field& field : orbits_.fields()) most += field.states - 1;
  std::vector<std::uint32_t> next(most + 1);
  directory.rows.reserve(block.representatives.size());
  for (const std::uint64_t key : block.representatives) {
    std::size_t excitations = 0;
    for (const Orbits::Field& field : orbits_.fields()) excitations += field.in(key >> orbits_.element_bits());
    ++next[directory.rows.emplace_back(flips ? std::min(excitations, most - excitations) : excitations)];
  }
  std::exclusive_scan(next.begin(), next.end(), next.begin(), std::uint32_t{0});
  directory.places.resize(directory.rows.size());
  for (std::uint32_t place = 0; place < directory.rows.size(); ++place) {
    directory.rows[place] = next[directory.rows[place]]++;
    directory.places[directory.rows[place]] = place;
  }
}

Sector::Row Sector::row(std::size_t number) const {
  std::size_t block = 0;
  while (number >= offsets_[block + 1]) ++block;
  const std::uint64_t key = blocks_[block].representatives[directories_[block].places[number - offsets_[block]]];
  const Packed state = key >> orbits_.element_bits();
  return {block, state, static_cast<double>(key - (state << orbits_.element_bits()) + 1)};
}

std::optional<Sector::Place> Sector::locate(std::size_t block, Packed state) const {
  const auto [representative, element] = orbits_.representative(state);
  const std::uint64_t wanted = representative << orbits_.element_bits();
  const auto& [shift, starts, rows, places] = directories_[block];
  const std::size_t bucket = wanted >> shift;
  if (bucket + 1 >= starts.size() || starts[bucket] == starts[bucket + 1]) return std::nullopt;
  // A bisection without branches, which could not be predicted.
  const std::uint64_t* keys = blocks_[block].representatives.data();
  std::size_t at = starts[bucket];
  for (std::size_t count = starts[bucket + 1] - at; count > 1; count -= count / 2)
    at += keys[at + count / 2 - 1] < wanted ? count / 2 : 0;
  if (keys[at] >> orbits_.element_bits() != representative) return std::nullopt;
  return Place{offsets_[block] + rows[at], blocks_[block].character[element] * orbits_.sign(element, state),
               static_cast<double>(keys[at] - wanted + 1)};
}

std::string describe_reduction(const Space& space) {
  if (space.sector() == nullptr) return fmt::format("the {} basis states that can be reached", space.size());
  return fmt::format("the {} states that can be reached with {}", space.size(),
                     describe_symmetries(space.sector()->symmetries()));
}

}  // namespace ketsweep::detail
