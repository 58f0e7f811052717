#include "kernels/split_levels/gate_layers.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <map>

namespace ketsweep::detail {
namespace {

using WordsOfParts = std::map<std::size_t, Words>;

/// Nothing if a block is too large.
std::optional<SiteGate> gate_on(const std::vector<int>& sites, const WordsOfParts& parts, const Space& own) {
  SiteGate gate{sites, own.size()};
  std::vector<SiteGate::Entry> entries;
  for (const auto& [part, words] : parts)
    for (const Matrix matrix = to_matrix(on_own_sites(words, sites), own);
         const Matrix::Entry& entry : matrix.entries())
      if (entry.value != 0.0) entries.push_back({part, entry.row, entry.column, entry.value});

  boost::disjoint_sets_with_storage<> mixed(gate.states);
  std::vector<bool> is_used(gate.states);
  for (const SiteGate::Entry& entry : entries) {
    mixed.union_set(entry.row, entry.column);
    is_used[entry.row] = is_used[entry.column] = true;
  }
  std::map<std::size_t, SiteGate::Block> blocks;
  std::vector<std::size_t> places(gate.states);
  for (std::size_t state = 0; state < gate.states; ++state) {
    if (!is_used[state]) continue;
    std::vector<std::size_t>& states = blocks[mixed.find_set(state)].states;
    places[state] = states.size();
    states.push_back(state);
    if (states.size() > GateLayers::largest_block) return std::nullopt;
  }
  for (const auto& [part, row, column, value] : entries) {
    SiteGate::Block& block = blocks[mixed.find_set(row)];
    block.entries.push_back({part, places[row], places[column], value});
    block.is_fixed = block.is_fixed && part == 0;
  }
  for (auto& block : blocks) gate.blocks.push_back(std::move(block.second));
  return gate;
}

bool surely_commute(const SiteGate& left, const SiteGate& right) {
  return std::ranges::find_first_of(left.sites, right.sites) == left.sites.end() ||
         (left.is_diagonal() && right.is_diagonal());
}

/// Each coupling joins the first layer that it fits.
std::vector<std::vector<std::size_t>> in_layers(const std::vector<SiteGate>& gates) {
  std::vector<std::vector<std::size_t>> layers;
  std::vector<std::size_t> singles;
  for (std::size_t number = 0; number < gates.size(); ++number) {
    if (gates[number].sites.size() == 1) {
      singles.push_back(number);
      continue;
    }
    const auto fits = [&](const std::vector<std::size_t>& layer) {
      return std::ranges::all_of(layer, [&](std::size_t other) { return surely_commute(gates[number], gates[other]); });
    };
    const auto found = std::ranges::find_if(layers, fits);
    (found != layers.end() ? *found : layers.emplace_back()).push_back(number);
  }
  if (!singles.empty() || layers.empty()) layers.push_back(std::move(singles));
  return layers;
}

}  // namespace

bool SiteGate::is_diagonal() const {
  return std::ranges::all_of(blocks, [](const Block& block) { return block.states.size() == 1; });
}

bool SiteGate::is_fixed() const { return std::ranges::all_of(blocks, &Block::is_fixed); }

double SiteGate::work(bool varying_alone) const {
  std::size_t entries = 0;
  for (const Block& block : blocks)
    if (!varying_alone || !block.is_fixed) entries += block.states.size() * block.states.size();
  return static_cast<double>(entries) / static_cast<double>(states);
}

std::optional<GateLayers> GateLayers::of(std::span<const HermitianOperator> parts, const Space& space) {
  constexpr double most_indexed = 0x1p62;
  if (!space.has_levels() || space.is_reduced() || space.dimension() > most_indexed) return std::nullopt;
  std::map<std::vector<int>, WordsOfParts> by_sites;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (!parts[part].only_words()) return std::nullopt;
    // The identity is a term of any site.
    for (const auto& term : parts[part].words)
      by_sites[term.first.empty() ? std::vector{space.sites() - 1} : sites_of({term})][part].insert(term);
  }
  GateLayers layers{{}, {}, space.dimension()};
  for (const auto& [sites, words] : by_sites) {
    const Space own = space.on_sites(sites);
    std::optional<SiteGate> gate = own.dimension() > most_states ? std::nullopt : gate_on(sites, words, own);
    if (!gate) return std::nullopt;
    if (!gate->blocks.empty()) layers.gates.push_back(std::move(*gate));
  }
  layers.list = in_layers(layers.gates);
  return layers;
}

std::string GateLayers::describe() const {
  const auto counted = [](std::size_t count, const char* noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
  };
  std::vector<std::string> texts;
  texts.reserve(list.size());
  for (const auto& layer : list)
    texts.push_back(counted(layer.size(), layer.empty() || gates[layer[0]].sites.size() == 1 ? "site" : "coupling"));
  return fmt::format("{}: {}", counted(list.size(), "layer"), fmt::join(texts, " | "));
}

double GateLayers::nanoseconds(Scheme scheme, bool with_derivative) const {
  // Measured with AVX2: a gate's share of the copying to and from tiles, a complex multiplication, and a small
  // eigenbasis or a product of two small matrices.
  constexpr double per_gate = 0.15;
  constexpr double per_multiplication = 0.09;
  const auto per_matrix = [](double size) { return 1200 + size * size * (40 + size); };
  double total = 0;
  const std::vector<LayerFactor> product = product_of(scheme, list.size());
  for (std::size_t step = 0; step < product.size(); ++step) {
    for (const std::size_t number : list[product[step].layer]) {
      const SiteGate& gate = gates[number];
      if (step > 0 && step + 1 == product.size() && gate.is_fixed()) continue;
      total += (with_derivative ? 2 : 1) * (per_gate + per_multiplication * gate.work());
      if (with_derivative) total += per_multiplication * gate.work(true);
      for (const SiteGate::Block& block : gate.blocks)
        if (!block.is_fixed)
          total += (with_derivative ? 3 : 1) * per_matrix(static_cast<double>(block.states.size())) / dimension;
    }
  }
  return total;
}

}  // namespace ketsweep::detail
