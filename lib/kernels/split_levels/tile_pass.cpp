#include "kernels/split_levels/tile_pass.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "kernels/split_spins/flush_to_zero.hpp"

namespace ketsweep::detail::site_gates {
namespace {

/// Each job has sums of its own, so their number is limited, and fixed whatever the number of threads.
constexpr std::size_t most_jobs = 64;
/// Those that travel at a time.
constexpr std::size_t most_rows_sent = 1 << 14;

std::size_t sums_of(const TilePass::Step& step) {
  std::size_t count = 0;
  for (const SiteGate::Block& block : step.exponential->gate().blocks)
    if (!step.gradient.empty() && !block.is_fixed) count += 2 * block.states.size() * block.states.size();
  return count;
}

/// Calls body(tile, worker, sums) for so many tiles, and adds up the sums of this rank.
template <class Body>
void for_tiles(std::size_t tiles, std::size_t rows, std::span<double> sums, const Body& body) {
  const SumsOverRanks alone({});
  const std::size_t each = std::max((tiles + most_jobs - 1) / most_jobs, block_size / (rows * row_lanes) + 1);
  ordered_sum((tiles + each - 1) / each, tiles * rows * row_lanes, sums,
              [&](std::size_t job, std::size_t worker, double* partial) {
                report_work(each * rows * row_lanes);
                const splitting::FlushToZero flush;
                for (std::size_t tile = job * each; tile < std::min(tiles, (job + 1) * each); ++tile)
                  body(tile, worker, partial);
              });
}

}  // namespace

struct TilePass::Work {
  const Tiling& tiling;
  std::span<const Step> steps;
  const Vectors& vectors;
  std::vector<const Tiling::GatePlace*> places{};
};

void TilePass::cross(const Work& work, Row* tiles, double* sums) {
  const std::size_t rows = work.tiling.rows();
  const std::size_t count = work.vectors.data.size();
  for (std::size_t s = 0; s < work.steps.size(); ++s) {
    const Step& step = work.steps[s];
    const Single* matrix = step.exponential->matrices().data();
    const std::vector<SiteGate::Block>& blocks = step.exponential->gate().blocks;
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      const BlockPlace place{work.places[s]->origins, work.places[s]->members[b]};
      const std::size_t entries = place.members.size() * place.members.size();
      if (!step.gradient.empty() && !blocks[b].is_fixed) {
        add_overlaps(tiles + rows, tiles, place, sums);
        sums += 2 * entries;
      }
      for (std::size_t v = 0; v < count; ++v) apply_matrix(matrix, place, tiles + v * rows, tiles + count * rows);
      matrix += entries;
    }
  }
}

void TilePass::run_alone(const Work& work, std::span<double> sums) {
  const std::size_t rows = work.tiling.rows();
  for_tiles(work.tiling.tiles_in(work.vectors.size), rows, sums,
            [&](std::size_t tile, std::size_t worker, double* partial) {
              const TilePlace place = work.tiling.place_of(tile, work.vectors.size);
              Row* own = tiles_[worker].data();
              for (std::size_t v = 0; v < work.vectors.data.size(); ++v)
                gather(work.vectors.data[v], place, own + v * rows);
              cross(work, own, partial);
              for (std::size_t v = 0; v < work.vectors.data.size(); ++v)
                scatter(own + v * rows, place, work.vectors.data[v]);
            });
}

// All ranks go through their partners in rising order, so none waits for ever.
void TilePass::swap_parts(const std::vector<std::size_t>& ranks, std::size_t rows_each) {
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    const std::span<Row> out = std::span(sent_).subspan(i * rows_each, rows_each);
    const std::span<Row> in = std::span(received_).subspan(i * rows_each, rows_each);
    if (ranks[i] == communicator_.number()) {
      std::ranges::copy(out, in.begin());
      continue;
    }
    communicator_.ranks()->begin_exchange(static_cast<int>(ranks[i]), std::as_bytes(out), std::as_writable_bytes(in));
    communicator_.ranks()->finish_exchange();
    traffic_ += out.size_bytes();
  }
}

void TilePass::run_together(const Work& work, std::span<double> sums) {
  const Tiling& tiling = work.tiling;
  const std::span<Single* const> data = work.vectors.data;
  const std::size_t pieces = tiling.ranks().size();
  const std::size_t piece = tiling.rows_in_piece();
  const std::size_t tiles = tiling.tiles_in(work.vectors.size);
  const std::size_t at_once = pieces * (most_rows_sent / (data.size() * tiling.rows()) + 1);
  for (std::size_t first = 0; first < tiles; first += at_once) {
    // The last ranks may get tiles beyond the end, which are zero.
    const std::size_t count = std::min(at_once, tiles - first);
    const std::size_t each = (count + pieces - 1) / pieces;
    const auto slot = [&](std::size_t tile, std::size_t v) { return (tile * data.size() + v) * piece; };
    sent_.resize(slot(pieces * each, 0));
    received_.resize(sent_.size());
    std::fill(sent_.begin() + static_cast<std::ptrdiff_t>(slot(count, 0)), sent_.end(), Row{});
    for_tiles(count, piece, {}, [&](std::size_t tile, std::size_t, double*) {
      const TilePlace place = tiling.place_of(first + tile, work.vectors.size);
      for (std::size_t v = 0; v < data.size(); ++v) gather(data[v], place, &sent_[slot(tile, v)]);
    });
    swap_parts(tiling.ranks(), slot(each, 0));
    for_tiles(each, tiling.rows(), sums, [&](std::size_t tile, std::size_t worker, double* partial) {
      Row* own = tiles_[worker].data();
      for (std::size_t v = 0; v < data.size(); ++v)
        for (std::size_t i = 0; i < pieces; ++i)
          std::copy_n(&received_[slot(i * each + tile, v)], piece, own + (v * pieces + i) * piece);
      cross(work, own, partial);
      for (std::size_t v = 0; v < data.size(); ++v)
        for (std::size_t i = 0; i < pieces; ++i)
          std::copy_n(own + (v * pieces + i) * piece, piece, &sent_[slot(i * each + tile, v)]);
    });
    swap_parts(tiling.ranks(), slot(each, 0));
    for_tiles(count, piece, {}, [&](std::size_t tile, std::size_t, double*) {
      const TilePlace place = tiling.place_of(first + tile, work.vectors.size);
      for (std::size_t v = 0; v < data.size(); ++v) scatter(&received_[slot(tile, v)], place, data[v]);
    });
  }
}

void TilePass::run(const Tiling& tiling, std::span<const Step> steps, const Vectors& vectors) {
  Work work{tiling, steps, vectors};
  std::size_t count = 0;
  for (const Step& step : steps) {
    work.places.push_back(&tiling.place_of(step.exponential->gate()));
    count += sums_of(step);
  }
  tiles_.resize(std::max(tiles_.size(), worker_count()));
  for (std::vector<Row>& own : tiles_)
    own.resize(std::max(own.size(), vectors.data.size() * tiling.rows() + GateLayers::largest_block));
  std::vector<double> sums(count);
  tiling.ranks().size() == 1 ? run_alone(work, sums) : run_together(work, sums);
  if (!sums.empty()) communicator_.join(sums);
  const double* next = sums.data();
  for (const Step& step : steps) {
    if (!step.gradient.empty()) step.exponential->add_gradient(next, vectors.factor, step.gradient);
    next += sums_of(step);
  }
}

}  // namespace ketsweep::detail::site_gates
