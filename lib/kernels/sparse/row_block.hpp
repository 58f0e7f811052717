#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "hilbert/words.hpp"

namespace ketsweep::detail {

/// Amplitudes in one SIMD register, each as its real and imaginary part.
using DoubleAmplitude = double __attribute__((vector_size(16)));
using FloatAmplitude = float __attribute__((vector_size(8)));
using FloatAmplitudePair = float __attribute__((vector_size(16)));

inline DoubleAmplitude times_i(DoubleAmplitude z) { return DoubleAmplitude{-z[1], z[0]}; }
inline FloatAmplitude times_i(FloatAmplitude z) { return FloatAmplitude{-z[1], z[0]}; }
inline FloatAmplitudePair times_i(FloatAmplitudePair z) {
  return FloatAmplitudePair{z[1], z[0], z[3], z[2]} * FloatAmplitudePair{-1, 1, -1, 1};
}

/// The value of each kind of entry at some weights. There are no imaginary parts if all would be 0.
template <class Real>
struct KindValues {
  std::vector<Real> real;
  std::vector<Real> imaginary;
};

/// The stored entries of a run of rows. Entries with the same shares are of one kind, and kind 0 is padding.
///
/// Four rows make a bundle and are summed side by side, which hides the latency of the additions and leaves few
/// branches to mispredict. A run is as many entries from each of the four, all of one kind within a row: their
/// amplitudes are added up first and multiplied once, so that each takes one index and one addition. The other entries
/// are loose.
struct RowBlock {
  static constexpr std::size_t most_rows = 1024;
  static constexpr std::size_t bundle = 4;
  /// How far ahead, in words of the code, a pass asks for the code and for the amplitudes that it names.
  static constexpr std::size_t code_lead = 1024;
  static constexpr std::size_t amplitude_lead = 512;

  std::size_t first = 0;
  std::size_t rows = 0;
  /// For each bundle: the numbers of runs and of loose steps; for each run its steps, four kinds, and four columns a
  /// step; then four columns and four kinds for each loose step. Columns are doubled, to suit the processor's scales.
  std::vector<std::uint32_t> code;
  std::vector<std::uint32_t> kind_starts{0, 0};
  std::vector<Share> shares;
  /// Whether many of the gathers would miss the caches. The code then ends in `amplitude_lead` words of padding.
  bool scattered = false;

  [[nodiscard]] std::size_t kinds() const { return kind_starts.size() - 1; }
  [[nodiscard]] std::span<const Share> shares_of(std::size_t kind) const {
    return {shares.data() + kind_starts[kind], shares.data() + kind_starts[kind + 1]};
  }

  template <class Lanes>
  static const Lanes* address(const Lanes* x, std::uint32_t doubled_column) {
    return reinterpret_cast<const Lanes*>(reinterpret_cast<const char*>(x) + doubled_column * (sizeof(Lanes) / 2));
  }

  /// Prefetches for a pass that is at so many words, which are a cache line at most. The processor's own prefetcher
  /// loses the stream of the code among the gathers. A word ahead that is no column does no harm.
  template <std::size_t count, class Lanes>
  [[gnu::always_inline]] void look_ahead(const Lanes* x, const std::uint32_t* words) const {
    __builtin_prefetch(words + code_lead);
    if (!scattered) return;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < count; ++i) __builtin_prefetch(address(x, words[amplitude_lead + i]));
  }

  /// Adds the amplitudes of so many steps of a run to the sums of the four rows, and moves on.
  template <std::size_t steps, class Lanes>
  [[gnu::always_inline]] void add_steps(const Lanes* x, const std::uint32_t*& columns, Lanes (&sums)[bundle]) const {
    look_ahead<steps * bundle>(x, columns);
#pragma GCC unroll 16
    for (std::size_t i = 0; i < steps * bundle; ++i) sums[i % bundle] += *address(x, columns[i]);
    columns += steps * bundle;
  }

  /// Calls on_run(row, kinds, steps, columns), on_loose(row, columns, kinds) and end(row, rows), with the first row of
  /// each bundle.
  template <class OnRun, class OnLoose, class End>
  [[gnu::always_inline]] void walk(const OnRun& on_run, const OnLoose& on_loose, const End& end) const {
    const std::uint32_t* at = code.data();
    const std::size_t last = first + rows;
    for (std::size_t row = first; row < last; row += bundle) {
      std::uint32_t runs = at[0];
      std::uint32_t loose = at[1];
      for (at += 2; runs > 0; --runs) {
        const std::uint32_t steps = at[0];
        on_run(row, at + 1, steps, at + 1 + bundle);
        at += 1 + bundle * (steps + 1);
      }
      for (; loose > 0; --loose, at += 2 * bundle) on_loose(row, at, at + bundle);
      end(row, std::min(bundle, last - row));
    }
  }

  /// Calls add(row, lane, kind, amplitude) for the sum of the amplitudes of each run and for each loose one, and
  /// end(row, rows), with the first row of each bundle.
  template <class Lanes, class Add, class End>
  [[gnu::always_inline]] void gather(const Lanes* x, const Add& add, const End& end) const {
    walk(
        [&](std::size_t row, const std::uint32_t* kinds, std::uint32_t steps, const std::uint32_t* columns) {
          Lanes sums[bundle]{};
          look_ahead<bundle>(x, kinds);
          for (; steps >= 4; steps -= 4) add_steps<4>(x, columns, sums);
          if ((steps & 2) != 0) add_steps<2>(x, columns, sums);
          if ((steps & 1) != 0) add_steps<1>(x, columns, sums);
#pragma GCC unroll 4
          for (std::size_t lane = 0; lane < bundle; ++lane) add(row, lane, kinds[lane], sums[lane]);
        },
        [&](std::size_t row, const std::uint32_t* columns, const std::uint32_t* kinds) {
          look_ahead<2 * bundle>(x, columns);
#pragma GCC unroll 4
          for (std::size_t lane = 0; lane < bundle; ++lane) add(row, lane, kinds[lane], *address(x, columns[lane]));
        },
        end);
  }

  /// Calls finish(row, Σ entry·x[column]) for each row.
  template <class Lanes, class Real, class Finish>
  [[gnu::always_inline]] void multiply(const KindValues<Real>& values, const Lanes* x, const Finish& finish) const {
    values.imaginary.empty() ? multiply_with<false>(values, x, finish) : multiply_with<true>(values, x, finish);
  }

 private:
  template <bool is_complex, class Lanes, class Real, class Finish>
  [[gnu::always_inline]] void multiply_with(const KindValues<Real>& values, const Lanes* x,
                                            const Finish& finish) const {
    const Real* real = values.real.data();
    const Real* imaginary = values.imaginary.data();
    Lanes by_real[bundle]{};
    Lanes by_imaginary[bundle]{};
    gather(
        x,
        [&](std::size_t, std::size_t lane, std::uint32_t kind, Lanes amplitude) {
          by_real[lane] += real[kind] * amplitude;
          if constexpr (is_complex) by_imaginary[lane] += imaginary[kind] * amplitude;
        },
        [&](std::size_t row, std::size_t count) {
#pragma GCC unroll 4
          for (std::size_t lane = 0; lane < bundle; ++lane) {
            if constexpr (is_complex) by_real[lane] += times_i(by_imaginary[lane]);
            if (lane < count) finish(row + lane, by_real[lane]);
            by_real[lane] = by_imaginary[lane] = Lanes{};
          }
        });
  }
};

/// Packs rows into a block, one after another.
class RowWriter {
 public:
  /// The most rows that a doubled column can address.
  static constexpr double most_columns = 2147483648.0;

  explicit RowWriter(std::size_t first);

  /// The kind of an entry with these shares.
  std::uint32_t kind(std::span<const Share> shares);
  /// A row may name a column more than once.
  void add(std::size_t column, std::uint32_t kind) {
    pending_[block_.rows % RowBlock::bundle].push_back({static_cast<std::uint32_t>(2 * column), kind});
  }
  void end_row();
  /// For a matrix with so many columns.
  RowBlock finish(std::size_t columns);

 private:
  struct Entry {
    std::uint32_t column;
    std::uint32_t kind;
  };
  /// Of one kind in one row of the bundle.
  struct Tally {
    std::uint32_t count = 0;
    std::uint32_t in_run = 0;  ///< the entries that its run still lacks
    std::size_t next = 0;      ///< their place in the code
  };

  [[nodiscard]] std::size_t slot_of(std::span<const Share> shares) const;
  void pack_bundle();

  RowBlock block_;
  std::array<std::vector<Entry>, RowBlock::bundle> pending_;
  std::vector<std::array<Tally, RowBlock::bundle>> tallies_{1};
  std::array<std::vector<std::uint32_t>, RowBlock::bundle> repeated_;  ///< kinds, the most frequent first
  std::vector<std::uint32_t> slots_;                                   ///< kinds, by open addressing; at most half full
};

}  // namespace ketsweep::detail
