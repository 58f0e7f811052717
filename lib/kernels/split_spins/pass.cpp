#include "kernels/split_spins/pass.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "kernels/split_spins/flush_to_zero.hpp"

namespace ketsweep::detail::splitting {
namespace {

/// A region leaves at least so many bits to number the others, so that many threads find work.
constexpr int least_outer_bits = 4;
/// Larger vectors come from far enough away that it pays to ask for the next region while working on one.
constexpr std::size_t most_cached = std::size_t{1} << 17;

}  // namespace

Plan::Plan(const Layers& layers, Communicator ranks, const CacheBits& cache)
    : loops(best_loops()),
      layout{loops.lane_bits, layers.bits},
      communicator(ranks),
      region_bits(std::min(cache.region, layers.bits - least_outer_bits)),
      shapes(shapes_for(layers, layout, cache.block > 0 ? cache.block : block_bits_for(layers))),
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
  if (operands_.size > most_cached) list_requests(region);
  std::vector<double> sums(slots_);
  const SumsOverRanks alone({});
  ordered_sum(regions, operands_.size, sums, [&](std::size_t number, std::size_t worker, double* partial) {
    report_work(operands_.size / regions);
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

void Pass::list_requests(Bits region) {
  const Layout& layout = plan_.layout;
  requests_.clear();
  Bits row = 0;
  do {
    const std::size_t first = layout.offset(row);
    for (std::size_t done = 0; done < 2 * bit(layout.row_bits()); done += Lookahead::floats)
      requests_.push_back(first + done);
  } while ((row = next_subset(row, region & ~bits_below(layout.row_bits()))) != 0);
}

void Pass::run_region(Bits first, Bits region, Scratch& scratch) const {
  const FlushToZero flush;
  const Layout& layout = plan_.layout;
  const Worker worker{plan_.loops, scratch.sums.data(), scratch.measures, scratch.lookups};
  const auto costate_at = [&](std::size_t offset) {
    return operands_.costate != nullptr ? operands_.costate + offset : nullptr;
  };
  const std::size_t next = layout.offset(next_subset(first, ~region) % operands_.size);
  Lookahead ahead{operands_.state + next, costate_at(next), requests_.data(), requests_.data()};
  // The requests are spread over the steps, since a burst of them would hold up the loops.
  std::size_t calls = 0;
  for (const auto& [shape, steps] : visits_)
    calls += steps.size() << (std::popcount(region) - std::popcount(shape->inner));
  const std::size_t quota = requests_.size() / calls + 1;
  std::size_t allowed = 0;
  for (const auto& [shape, steps] : visits_) {
    const Bits between = region & ~traded(shape->inner, trades_);
    Bits rest = 0;
    do {
      const Bits place = first | rest;
      const std::size_t offset = layout.offset(place);
      const Block block{operands_.state + offset,
                        costate_at(offset),
                        shape->offsets.data(),
                        shape->indices.data(),
                        shape->indices.size(),
                        traded((place & bits_below(layout.bits)) | plan_.communicator.number() << layout.bits, trades_),
                        &ahead};
      for (const Step& step : steps) {
        allowed = std::min(allowed + quota, requests_.size());
        ahead.end = requests_.data() + allowed;
        std::visit([&](const auto& kind) { kind.apply(block, worker); }, step);
      }
    } while ((rest = next_subset(rest, between)) != 0);
  }
}

}  // namespace ketsweep::detail::splitting
