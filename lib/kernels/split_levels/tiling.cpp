#include "kernels/split_levels/tiling.hpp"

#include <algorithm>
#include <set>

namespace ketsweep::detail::site_gates {
namespace {

bool has(SiteSet sites, int site) { return (sites >> site) % 2 != 0; }

double states_of(SiteSet sites, const Space& space) {
  double states = 1;
  for (int site = 0; site < space.sites(); ++site) states *= has(sites, site) ? space.levels(site) : 1;
  return states;
}

}  // namespace

SiteSet set_of(const SiteGate& gate) {
  SiteSet sites = 0;
  for (const int site : gate.sites) sites |= SiteSet{1} << site;
  return sites;
}

std::vector<SiteSet> neighbourhoods(const GateLayers& layers, const Space& space, std::size_t most_rows) {
  const double limit = std::min(static_cast<double>(most_rows), space.dimension() / row_lanes);
  std::vector<SiteSet> supports;
  supports.reserve(layers.gates.size());
  for (const SiteGate& gate : layers.gates) supports.push_back(set_of(gate));
  std::set<SiteSet> found;
  for (SiteSet sites : supports) {
    const auto take = [&](SiteSet more) {
      if (states_of(sites | more, space) <= limit) sites |= more;
    };
    // It grows by rings of neighbours, and then by any sites that still fit.
    for (SiteSet core = 0; std::exchange(core, sites) != sites;)
      for (const SiteSet support : supports)
        if ((support & core) != 0) take(support);
    for (const SiteSet support : supports) take(support);
    found.insert(sites);
  }
  return {found.begin(), found.end()};
}

template <class Offset>
std::vector<Offset> Tiling::offsets_along(const std::vector<Axis>& axes) {
  std::vector<Offset> offsets{0};
  for (const Axis& axis : axes) {
    std::vector<Offset> finer;
    finer.reserve(offsets.size() * axis.count);
    for (const Offset offset : offsets)
      for (std::size_t n = 0; n < axis.count; ++n) finer.push_back(static_cast<Offset>(offset + n * axis.stride));
    offsets = std::move(finer);
  }
  return offsets;
}

Tiling::Tiling(SiteSet sites, const GateLayers& layers, const Space& space) : column_size_(space.size()) {
  std::vector<Axis> rank_axes;
  std::vector<Axis> row_axes;
  std::size_t first_rank = space.communicator().number();
  const Basis::Limb first = space.first();
  for (int site = 0; site < space.sites(); ++site) {
    const Space::Digit& digit = space.digit(site);
    if (site < space.leading_sites()) {
      if (!has(sites, site)) continue;
      rank_axes.push_back({digit.levels, digit.stride / column_size_});
      first_rank -= digit.in({&first, 1}) * rank_axes.back().stride;
    } else if (has(sites, site)) {
      row_axes.push_back({digit.levels, digit.stride});
    } else if (!lane_axes_.empty() && !has(sites, site - 1)) {
      lane_axes_.back() = {lane_axes_.back().count * digit.levels, digit.stride};
    } else {
      lane_axes_.push_back({digit.levels, digit.stride});
    }
  }
  std::ranges::reverse(lane_axes_);
  rows_ = offsets_along<std::size_t>(row_axes);
  ranks_ = offsets_along<std::size_t>(rank_axes);
  for (std::size_t& rank : ranks_) rank += first_rank;

  for (const SiteGate& gate : layers.gates) {
    if ((set_of(gate) & ~sites) != 0) continue;
    std::vector<Axis> own;
    std::vector<Axis> others;
    std::size_t stride = rows();
    for (int site = 0; site < space.sites(); ++site) {
      const std::size_t levels = space.digit(site).levels;
      if (has(sites, site)) (has(set_of(gate), site) ? own : others).push_back({levels, stride /= levels});
    }
    GatePlace& place = gates_[gate.sites];
    place.origins = offsets_along<std::uint32_t>(others);
    const std::vector<std::uint32_t> offsets = offsets_along<std::uint32_t>(own);
    for (const SiteGate::Block& block : gate.blocks) {
      std::vector<std::uint32_t>& members = place.members.emplace_back();
      for (const std::size_t state : block.states) members.push_back(offsets[state]);
    }
  }
}

TilePlace Tiling::place_of(std::size_t tile, std::size_t size) const {
  TilePlace place{rows_, {}, std::min(row_lanes, size / rows_.size() - tile * row_lanes)};
  for (std::size_t lane = 0; lane < place.used; ++lane) {
    std::size_t rest = tile * row_lanes + lane;
    for (const Axis& axis : lane_axes_) {
      place.lanes[lane] += rest % axis.count * axis.stride;
      rest /= axis.count;
    }
    place.lanes[lane] += rest * column_size_;
  }
  return place;
}

}  // namespace ketsweep::detail::site_gates
