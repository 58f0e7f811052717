#include "kernels/split_levels/tile_loops.hpp"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/split_levels/tile_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#undef KETSWEEP_UNROLLED
#define KETSWEEP_UNROLLED(i, count) _Pragma("GCC unroll 8") for (std::size_t i = 0; (i) < (count); ++(i))

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::site_gates::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, row_lanes>;
using Register = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);
/// So many complex sums, or inputs, fit in the registers of AVX2 beside what the loops need.
constexpr std::size_t most_held = 5;

struct Cell {
  Register real;
  Register imaginary;
};

template <std::size_t count>
HWY_INLINE void clear(Cell (&sums)[count]) {
  KETSWEEP_UNROLLED(i, count) sums[i] = {hn::Zero(tag), hn::Zero(tag)};
}

HWY_INLINE Cell load(const Row& row, std::size_t lane) {
  return {hn::Load(tag, &row.real[lane]), hn::Load(tag, &row.imaginary[lane])};
}

HWY_INLINE void store(Cell cell, Row& row, std::size_t lane) {
  hn::Store(cell.real, tag, &row.real[lane]);
  hn::Store(cell.imaginary, tag, &row.imaginary[lane]);
}

HWY_INLINE Cell times(const Single& factor, Cell x) {
  const Register a = hn::Set(tag, factor.real());
  const Register b = hn::Set(tag, factor.imag());
  return {hn::NegMulAdd(b, x.imaginary, hn::Mul(a, x.real)), hn::MulAdd(b, x.real, hn::Mul(a, x.imaginary))};
}

HWY_INLINE Cell times_plus(const Single& factor, Cell x, Cell sum) {
  const Register a = hn::Set(tag, factor.real());
  const Register b = hn::Set(tag, factor.imag());
  return {hn::NegMulAdd(b, x.imaginary, hn::MulAdd(a, x.real, sum.real)),
          hn::MulAdd(b, x.real, hn::MulAdd(a, x.imaginary, sum.imaginary))};
}

HWY_INLINE void read_row(const void* pairs, Row& row) {
  for (std::size_t lane = 0; lane < row_lanes; lane += lanes) {
    Cell cell;
    hn::LoadInterleaved2(tag, static_cast<const float*>(pairs) + 2 * lane, cell.real, cell.imaginary);
    store(cell, row, lane);
  }
}

HWY_INLINE void write_row(const Row& row, void* pairs) {
  for (std::size_t lane = 0; lane < row_lanes; lane += lanes) {
    const Cell cell = load(row, lane);
    hn::StoreInterleaved2(cell.real, cell.imaginary, tag, static_cast<float*>(pairs) + 2 * lane);
  }
}

HWY_INLINE bool is_one_run(const TilePlace& place) {
  return place.used == row_lanes && place.lanes.back() - place.lanes.front() == row_lanes - 1;
}

// Amplitudes that lie apart go through a buffer, some rows at a time: a wide load would wait for the narrow stores just
// before it.
constexpr std::size_t buffered_rows = 16;

void gather_tile(const Single* vector, const TilePlace& place, Row* tile) {
  const std::span<const std::size_t> rows = place.rows;
  if (is_one_run(place)) {
    const Single* first = vector + place.lanes.front();
    for (std::size_t r = 0; r < rows.size(); ++r) {
      __builtin_prefetch(first + rows[r] + 3 * row_lanes, 0, 2);
      read_row(first + rows[r], tile[r]);
    }
    return;
  }
  HWY_ALIGN std::uint64_t buffer[buffered_rows][row_lanes]{};
  const std::array<std::size_t, row_lanes> offsets = place.lanes;
  const std::size_t used = place.used;
  for (std::size_t first = 0; first < rows.size(); first += buffered_rows) {
    const std::size_t count = std::min(buffered_rows, rows.size() - first);
    for (std::size_t r = 0; r < count; ++r) {
      const Single* row = vector + rows[first + r];
      KETSWEEP_UNROLLED(lane, row_lanes) {
        if (lane < used) std::memcpy(&buffer[r][lane], row + offsets[lane], sizeof(Single));
      }
    }
    for (std::size_t r = 0; r < count; ++r) read_row(buffer[r], tile[first + r]);
  }
}

void scatter_tile(const Row* tile, const TilePlace& place, Single* vector) {
  const std::span<const std::size_t> rows = place.rows;
  if (is_one_run(place)) {
    Single* first = vector + place.lanes.front();
    for (std::size_t r = 0; r < rows.size(); ++r) write_row(tile[r], first + rows[r]);
    return;
  }
  HWY_ALIGN std::uint64_t buffer[row_lanes];
  const std::array<std::size_t, row_lanes> offsets = place.lanes;
  const std::size_t used = place.used;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    write_row(tile[r], buffer);
    Single* row = vector + rows[r];
    KETSWEEP_UNROLLED(lane, row_lanes) {
      if (lane < used) std::memcpy(static_cast<void*>(row + offsets[lane]), &buffer[lane], sizeof(Single));
    }
  }
}

/// Calls work(size tag, first) for runs of at most most_held that make up `count`.
template <class Work>
HWY_INLINE void in_runs(std::size_t count, const Work& work) {
  std::size_t first = 0;
  for (; count - first > most_held; first += 4) work(hwy::SizeTag<4>(), first);
  switch (count - first) {
    case 1:
      return work(hwy::SizeTag<1>(), first);
    case 2:
      return work(hwy::SizeTag<2>(), first);
    case 3:
      return work(hwy::SizeTag<3>(), first);
    case 4:
      return work(hwy::SizeTag<4>(), first);
    default:
      return work(hwy::SizeTag<most_held>(), first);
  }
}

template <std::size_t size>
HWY_INLINE void apply_small(const Single* matrix, const BlockPlace& place, Row* tile) {
  Row* members[size];
  KETSWEEP_UNROLLED(b, size) members[b] = tile + place.members[b];
  for (const std::size_t origin : place.origins) {
    for (std::size_t lane = 0; lane < row_lanes; lane += lanes) {
      Cell x[size];
      KETSWEEP_UNROLLED(b, size) x[b] = load(members[b][origin], lane);
      KETSWEEP_UNROLLED(a, size) {
        Cell sum = times(matrix[a * size], x[0]);
        KETSWEEP_UNROLLED(b, size - 1) sum = times_plus(matrix[a * size + b + 1], x[b + 1], sum);
        store(sum, members[a][origin], lane);
      }
    }
  }
}

void apply_block(const Single* matrix, const BlockPlace& place, Row* tile, Row* spare) {
  const std::size_t size = place.members.size();
  if (size <= most_held)
    return in_runs(size, [&]<std::size_t count>(hwy::SizeTag<count>, std::size_t)
                             HWY_ATTR { apply_small<count>(matrix, place, tile); });
  for (const std::size_t origin : place.origins) {
    for (std::size_t b = 0; b < size; ++b) spare[b] = tile[origin + place.members[b]];
    in_runs(size, [&]<std::size_t count>(hwy::SizeTag<count>, std::size_t first) HWY_ATTR {
      for (std::size_t lane = 0; lane < row_lanes; lane += lanes) {
        Cell sums[count];
        clear(sums);
        for (std::size_t b = 0; b < size; ++b) {
          const Cell x = load(spare[b], lane);
          KETSWEEP_UNROLLED(a, count) sums[a] = times_plus(matrix[(first + a) * size + b], x, sums[a]);
        }
        KETSWEEP_UNROLLED(a, count) store(sums[a], tile[origin + place.members[first + a]], lane);
      }
    });
  }
}

void measure_block(const Row* left, const Row* right, const BlockPlace& place, double* totals) {
  const std::size_t size = place.members.size();
  in_runs(size, [&]<std::size_t count>(hwy::SizeTag<count>, std::size_t first) HWY_ATTR {
    const Row* members[count];
    KETSWEEP_UNROLLED(b, count) members[b] = right + place.members[first + b];
    for (std::size_t a = 0; a < size; ++a) {
      const Row* own = left + place.members[a];
      Cell sums[count];
      clear(sums);
      for (const std::size_t origin : place.origins) {
        for (std::size_t lane = 0; lane < row_lanes; lane += lanes) {
          const Cell l = load(own[origin], lane);
          KETSWEEP_UNROLLED(b, count) {
            const Cell r = load(members[b][origin], lane);
            sums[b] = {hn::MulAdd(l.imaginary, r.imaginary, hn::MulAdd(l.real, r.real, sums[b].real)),
                       hn::NegMulAdd(l.imaginary, r.real, hn::MulAdd(l.real, r.imaginary, sums[b].imaginary))};
          }
        }
      }
      KETSWEEP_UNROLLED(b, count) {
        double* total = totals + 2 * (a * size + first + b);
        total[0] += hn::GetLane(hn::SumOfLanes(tag, sums[b].real));
        total[1] += hn::GetLane(hn::SumOfLanes(tag, sums[b].imaginary));
      }
    }
  });
}

}  // namespace ketsweep::detail::site_gates::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail::site_gates {

HWY_EXPORT(gather_tile);
HWY_EXPORT(scatter_tile);
HWY_EXPORT(apply_block);
HWY_EXPORT(measure_block);

void gather(const Single* vector, const TilePlace& place, Row* tile) {
  HWY_DYNAMIC_DISPATCH(gather_tile)(vector, place, tile);
}

void scatter(const Row* tile, const TilePlace& place, Single* vector) {
  HWY_DYNAMIC_DISPATCH(scatter_tile)(tile, place, vector);
}

void apply_matrix(const Single* matrix, const BlockPlace& place, Row* tile, Row* spare) {
  HWY_DYNAMIC_DISPATCH(apply_block)(matrix, place, tile, spare);
}

void add_overlaps(const Row* left, const Row* right, const BlockPlace& place, double* sums) {
  HWY_DYNAMIC_DISPATCH(measure_block)(left, right, place, sums);
}

}  // namespace ketsweep::detail::site_gates
#endif
