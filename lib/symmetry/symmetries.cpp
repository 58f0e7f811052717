#include "symmetry/symmetries.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <numbers>
#include <set>

#include "symmetry/automorphisms.hpp"
#include "symmetry/coloured_terms.hpp"

namespace ketsweep::detail {

namespace {

// Each entry of a sector's matrix costs a pass over the elements.
constexpr int most_element_bits = 12;

using CellTerm = ColouredTerms::Term;
using InitialStates = std::function<const std::vector<Superposition>&()>;

Cells twin_cells(const ColouredTerms& terms, const Space& space, const InitialStates& initial_states) {
  const auto are_twins = [&](int first, int second) {
    if (space.levels(first) != 2 || !terms.are_twins(first, second)) return false;
    SiteMap exchange = SiteMap::identity(space.sites());
    std::swap(exchange.image[first], exchange.image[second]);
    return std::ranges::all_of(initial_states(), [&](const Superposition& state) {
      return eigenvalue(exchange, state, space).value_or(0).real() > 0;
    });
  };
  Cells cells;
  for (int site = 0; site < space.sites(); ++site) {
    const auto cell = std::ranges::find_if(cells, [&](const auto& sites) { return are_twins(sites[0], site); });
    (cell == cells.end() ? cells.emplace_back() : *cell).push_back(site);
  }
  return cells;
}

/// The terms with cells in place of sites, each once.
std::vector<CellTerm> on_cells(const ColouredTerms& terms, const Cells& cells, int sites) {
  std::vector<int> cell_of(sites);
  for (std::size_t cell = 0; cell < cells.size(); ++cell)
    for (const int site : cells[cell]) cell_of[site] = static_cast<int>(cell);
  std::set<CellTerm> different;
  CellTerm moved;
  for (const CellTerm& term : terms.terms()) {
    moved = term;
    for (auto& letter : moved.letters) letter.first = cell_of[letter.first];
    std::ranges::sort(moved.letters);
    different.insert(moved);
  }
  return {different.begin(), different.end()};
}

/// The flips F for which a permutation might undo F·H·F†, one from each coset of the flips that keep H alone.
std::vector<Flip> frames_to_try(const std::vector<CellTerm>& terms, const std::vector<Flip>& kept) {
  const auto census = [&](Flip flip) {
    std::map<CellTerm, int> counts;
    for (const CellTerm& term : terms) {
      CellTerm image = ColouredTerms::flipped(term, flip);
      for (auto& letter : image.letters) letter.first = 0;
      std::ranges::sort(image.letters);
      ++counts[image];
    }
    return counts;
  };
  std::vector<Flip> frames{{}};
  const auto unflipped = census({});
  for (const Flip flip : {Flip{true, false}, Flip{false, true}, Flip{true, true}}) {
    const auto same_coset = [&](Flip frame) { return std::ranges::count(kept, frame * flip) > 0; };
    if (std::ranges::none_of(frames, same_coset) && census(flip) == unflipped) frames.push_back(flip);
  }
  return frames;
}

/// The vertices are the cells, the frames, the terms as each frame shows them, and a port for each set of letters that
/// a term has on a cell. An automorphism that takes the first frame to that of F is a symmetry with the flip F.
ColouredGraph graph_of(const std::vector<CellTerm>& terms, const Cells& cells, const std::vector<Flip>& frames,
                       const Space& space) {
  ColouredGraph graph;
  std::map<std::vector<int>, int> colours;
  const auto add_vertex = [&](std::vector<int> key) {
    return graph.add_vertex(colours.try_emplace(std::move(key), colours.size()).first->second);
  };
  enum Role { cell_role, frame_role, term_role, port_role };
  for (const auto& cell : cells) add_vertex({cell_role, static_cast<int>(cell.size()), space.levels(cell[0])});
  for (std::size_t frame = 0; frame < frames.size(); ++frame) add_vertex({frame_role});
  std::map<std::pair<int, std::vector<int>>, int> ports;
  for (std::size_t frame = 0; frame < frames.size(); ++frame) {
    for (const CellTerm& given : terms) {
      const auto [colour, letters] = frame == 0 ? given : ColouredTerms::flipped(given, frames[frame]);
      const int vertex = add_vertex({term_role, colour[0], colour[1], colour[2]});
      if (frames.size() > 1) graph.edges.emplace_back(vertex, cells.size() + frame);
      for (auto letter = letters.begin(); letter != letters.end();) {
        const int cell = letter->first;
        std::vector<int> key{port_role};
        for (; letter != letters.end() && letter->first == cell; ++letter) key.push_back(letter->second);
        const auto [port, fresh] = ports.try_emplace({cell, key});
        if (fresh) graph.edges.emplace_back(cell, port->second = add_vertex(key));
        graph.edges.emplace_back(vertex, port->second);
      }
    }
  }
  return graph;
}

std::vector<SiteMap> maps_of_cells(const ColouredTerms& terms, const Cells& cells, const std::vector<Flip>& kept,
                                   const Space& space) {
  std::set<std::pair<std::uint64_t, std::size_t>> different;
  for (const auto& cell : cells) different.emplace(terms.fingerprint(cell[0]), cell.size());
  if (different.size() == cells.size()) return {};

  const std::vector<CellTerm> merged = on_cells(terms, cells, space.sites());
  const std::vector<Flip> frames = space.has_levels() ? std::vector<Flip>{{}} : frames_to_try(merged, kept);
  std::vector<SiteMap> maps;
  for (const auto& image : automorphisms(graph_of(merged, cells, frames, space), static_cast<int>(cells.size()) + 1)) {
    SiteMap map{std::vector<int>(space.sites()), frames[image.back() - cells.size()]};
    for (std::size_t cell = 0; cell < cells.size(); ++cell)
      for (std::size_t i = 0; i < cells[cell].size(); ++i) map.image[cells[cell][i]] = cells[image[cell]][i];
    if (map.moves_sites()) maps.push_back(std::move(map));
  }
  return maps;
}

/// The nearest root of unity of that order, exact on the axes.
Complex nearest_root(Complex value, std::size_t order) {
  const auto turn = static_cast<long>(order);
  const long steps = std::lround(std::arg(value) / (2 * std::numbers::pi) * static_cast<double>(turn));
  const Complex root = std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(steps) / static_cast<double>(turn));
  return 4 * steps % turn == 0 ? Complex(std::round(root.real()) + 0.0, std::round(root.imag()) + 0.0) : root;
}

/// Follows the products from the generators, so that only those act on the state.
std::vector<Complex> character_of(const ListedGroup& group, const Superposition& state, const Space& space) {
  std::map<SiteMap, Complex> known{{group.elements[0], 1}};
  std::vector<Complex> of_generators;
  of_generators.reserve(group.generators.size());
  for (const SiteMap& generator : group.generators)
    of_generators.push_back(eigenvalue(generator, state, space).value_or(0));
  for (std::vector open{known.begin()}; !open.empty();) {
    const auto& [element, value] = *open.back();
    open.pop_back();
    for (std::size_t i = 0; i < of_generators.size(); ++i) {
      const Complex next =
          value * of_generators[i] * static_cast<double>(sign_of_product(element, group.generators[i]));
      const auto [place, fresh] =
          known.try_emplace(element * group.generators[i], nearest_root(next, 2 * group.elements.size()));
      if (fresh) open.push_back(place);
    }
  }
  std::vector<Complex> character;
  character.reserve(known.size());
  for (const SiteMap& element : group.elements) character.push_back(known.at(element));
  return character;
}

}  // namespace

int bits_of_cell(const std::vector<int>& cell, const Space& space) {
  return static_cast<int>(std::bit_width(cell.size() * static_cast<std::size_t>(space.levels(cell[0]) - 1)));
}

bool Symmetries::reduces() const {
  return group.elements.size() > 1 || std::ranges::any_of(cells, [](const auto& cell) { return cell.size() > 1; });
}

std::vector<std::string> Symmetries::names() const {
  std::vector<std::string> names;
  for (const auto& cell : cells) {
    if (cell.size() == 1) continue;
    const bool is_run = cell.size() > 2 && std::cmp_equal(cell.back() - cell.front() + 1, cell.size());
    names.push_back(is_run ? fmt::format("any exchange of sites {} to {}", cell.front(), cell.back())
                           : fmt::format("any exchange of sites ({})", fmt::join(cell, " ")));
  }
  for (const SiteMap& generator : group.generators) names.push_back(describe(generator));
  return names;
}

std::string describe_symmetries(const Symmetries& symmetries) {
  std::vector<std::string> names = symmetries.names();
  const std::string last = std::move(names.back());
  names.pop_back();
  return fmt::format("the symmetry under {}{}{}", fmt::join(names, ", "), names.empty() ? "" : " and ", last);
}

std::optional<Symmetries> find_symmetries(std::span<const Words* const> operators, const Space& space,
                                          const InitialStates& initial_states) {
  const ColouredTerms terms(operators, space);
  Symmetries found{twin_cells(terms, space, initial_states), {}, {}, {}};
  std::vector<Flip> kept{{}};
  for (const Flip flip : {Flip{true, false}, Flip{false, true}, Flip{true, true}}) {
    if (space.has_levels() || !terms.is_kept_by(flip)) continue;
    kept.push_back(flip);
    found.of_operators.push_back({SiteMap::identity(space.sites()).image, flip});
  }
  for (SiteMap& map : maps_of_cells(terms, found.cells, kept, space)) found.of_operators.push_back(std::move(map));
  if (found.of_operators.empty() && !found.reduces()) return std::nullopt;

  constexpr std::size_t most_elements = std::size_t{1} << most_element_bits;
  std::vector<SiteMap> elements = list_group(found.of_operators, space.sites(), most_elements).elements;
  sort_by_plainness(elements);
  // Plainer generators take the place of those that were listed.
  const std::vector<SiteMap> plain = list_group(elements, space.sites(), most_elements).generators;
  std::erase_if(found.of_operators, [&](const SiteMap& map) { return std::ranges::count(elements, map) > 0; });
  found.of_operators.insert(found.of_operators.begin(), plain.begin(), plain.end());

  int bits = 0;
  for (const auto& cell : found.cells) bits += bits_of_cell(cell, space);
  const std::size_t room = bits > most_packed_bits ? most_elements : std::size_t{1} << (most_packed_bits - bits);
  const std::vector<Superposition>& states = initial_states();
  found.group = list_group(elements, space.sites(), std::min(room, most_elements), [&](const SiteMap& map) {
    return std::ranges::all_of(states,
                               [&](const Superposition& state) { return eigenvalue(map, state, space).has_value(); });
  });
  for (const Superposition& state : states) found.characters.push_back(character_of(found.group, state, space));
  return found;
}

}  // namespace ketsweep::detail
