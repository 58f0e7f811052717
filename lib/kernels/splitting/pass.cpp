#include "kernels/splitting/pass.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "kernels/splitting/flush_to_zero.hpp"

namespace ketsweep::detail::splitting {
namespace {

/// A region leaves at least so many bits to number the others, so that many threads find work.
constexpr int least_outer_bits = 4;

}  // namespace

Plan::Plan(const Layers& layers, Communicator ranks, const CacheBits& cache)
    : loops(best_loops()),
      layout{loops.lane_bits, layers.bits},
      communicator(ranks),
      region_bits(std::min(cache.region, layers.bits - least_outer_bits)),
      shapes(shapes_for(layers, layout, cache.block)),
      words(layers, layout),
      exchange(layout, ranks) {
  for (const DiagonalWords::Factor& factor : words.factors()) tables.emplace_back(words, factor, layout, shapes);
}

bool Pass::admits(std::size_t shape) const {
  const Shape& next = plan_.shapes[shape];
  return visits_.empty() || visits_.back().shape == &next ||
         (next.trades == visits_.back().shape->trades && std::popcount(region_ | next.inner) <= plan_.region_bits);
}

void Pass::add(std::size_t shape, Step step) {
  const Shape* next = &plan_.shapes[shape];
  if (visits_.empty() || visits_.back().shape != next) visits_.push_back({next, {}});
  visits_.back().steps.push_back(std::move(step));
  region_ |= next->inner;
}

void Pass::rearrange(const Trades& trades) {
  plan_.exchange.rearrange(std::array{operands_.state, operands_.costate}, operands_.size, trades_, trades);
  trades_ = trades;
}

void Pass::run() {
  if (visits_.empty()) return;
  rearrange(visits_.front().shape->trades);
  const Bits region = traded(region_, trades_);
  const std::size_t regions = operands_.size >> std::popcount(region);
  scratch_.resize(worker_count());
  std::vector<double> sums(slots_);
  const SumsOverRanks alone({});
  ordered_sum(regions, operands_.size, sums, [&](std::size_t number, std::size_t worker, double* partial) {
    Scratch& scratch = scratch_[worker];
    scratch.sums.assign(slots_, 0);
    run_region(deposit(number, ~region), region, scratch);
    std::copy(scratch.sums.begin(), scratch.sums.end(), partial);
  });
  for (const auto& [slot, share] : links_) operands_.gradient[share.entry] += share.factor * sums[slot];
  visits_.clear();
  links_.clear();
  region_ = 0;
  slots_ = 0;
}

void Pass::run_region(Bits first, Bits region, Scratch& scratch) const {
  const FlushToZero flush;
  const Layout& layout = plan_.layout;
  const Worker worker{plan_.loops, scratch.sums.data(), scratch.measures, scratch.lookups};
  for (const auto& [shape, steps] : visits_) {
    const Bits between = region & ~traded(shape->inner, trades_);
    Bits rest = 0;
    do {
      const Bits place = first | rest;
      const std::size_t offset = layout.offset(place);
      const Block block{
          operands_.state + offset,
          operands_.costate != nullptr ? operands_.costate + offset : nullptr,
          shape->offsets.data(),
          shape->indices.data(),
          shape->indices.size(),
          traded((place & bits_below(layout.bits)) | plan_.communicator.number() << layout.bits, trades_)};
      for (const Step& step : steps) std::visit([&](const auto& kind) { kind.apply(block, worker); }, step);
    } while ((rest = next_subset(rest, between)) != 0);
  }
}

}  // namespace ketsweep::detail::splitting
