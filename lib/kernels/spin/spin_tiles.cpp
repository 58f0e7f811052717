#include "kernels/spin/spin_tiles.hpp"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/spin/spin_tiles.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

using enum LoopKind;

/// Adds a tile's worth of a term.
template <LoopKind kind, std::size_t shuffle>
HWY_INLINE void add_tile(Tile& sum, const double* coefficients, const double* source) {
  constexpr std::size_t flip = 2 * shuffle;
  const Register common = hn::Set(tag, coefficients[0]);
  KETSWEEP_UNROLL for (std::size_t j = 0; j < registers; ++j) {
    const Register x = flipped_lanes<flip&(lanes - 1)>(hn::LoadU(tag, source + ((j * lanes) ^ (flip & ~(lanes - 1)))));
    sum.part[j] = hn::MulAdd(kind == wide ? hn::LoadU(tag, coefficients + j * lanes) : common, x, sum.part[j]);
  }
}

template <LoopKind kind, std::size_t shuffle = 0, std::size_t count>
HWY_INLINE void add_flip_term(Tile (&sums)[count], const FlipTerm& term, std::size_t first) {
  const auto coefficients_of = [&](std::size_t tile) {
    if (kind == steady) return &term.coefficient;
    const double* row = term.table + (term.key ^ term.steps[tile]);
    return kind == wide ? in_register(row) : row;
  };
  const auto source_of = [&](std::size_t tile) {
    const char* bytes = reinterpret_cast<const char*>(term.source) + ((tile * tile_bytes) ^ term.tile_flip);
    return in_register(reinterpret_cast<const double*>(bytes));
  };
  if (count == 1 || term.alike) {
    const double* coefficients = coefficients_of(first);
    if (kind == narrow && *coefficients == 0) return;
    const double* source = source_of(first);
    KETSWEEP_EACH_TILE add_tile<kind, shuffle>(sums[t], coefficients, source + t * tile_doubles);
  } else {
    KETSWEEP_EACH_TILE add_tile<kind, shuffle>(sums[t], coefficients_of(first + t), source_of(first + t));
  }
}

/// A shuffle permutes the registers of a tile, so each gets code with constant offsets.
template <LoopKind kind, std::size_t count>
HWY_INLINE void add_shuffled(Tile (&sums)[count], const FlipTerm& term, std::size_t first) {
  switch (term.shuffle) {
    case 1:
      return add_flip_term<kind, 1>(sums, term, first);
    case 2:
      return add_flip_term<kind, 2>(sums, term, first);
    case 3:
      return add_flip_term<kind, 3>(sums, term, first);
    case 4:
      return add_flip_term<kind, 4>(sums, term, first);
    case 5:
      return add_flip_term<kind, 5>(sums, term, first);
    case 6:
      return add_flip_term<kind, 6>(sums, term, first);
    case 7:
      return add_flip_term<kind, 7>(sums, term, first);
    case 8:
      return add_flip_term<kind, 8>(sums, term, first);
    case 9:
      return add_flip_term<kind, 9>(sums, term, first);
    case 10:
      return add_flip_term<kind, 10>(sums, term, first);
    case 11:
      return add_flip_term<kind, 11>(sums, term, first);
    case 12:
      return add_flip_term<kind, 12>(sums, term, first);
    case 13:
      return add_flip_term<kind, 13>(sums, term, first);
    case 14:
      return add_flip_term<kind, 14>(sums, term, first);
    default:
      return add_flip_term<kind, 15>(sums, term, first);
  }
}

/// The terms of a chunk that are all real, or all to be multiplied by i.
class Part {
 public:
  Part(const FlipTerm* begin, const FlipTerm* const* ends) : begin_(begin) {
    std::copy_n(ends, loop_kinds, ends_.begin());
    for (const FlipTerm* term = end(steady); term != end(field); ++term) {
      fields_[std::countr_zero(term->shuffle)] += term->coefficient;
      own_chunk_ = term->source;
    }
  }

  /// Adds them to `count` tiles, from tile `first` on. The fields share their source, so they take no loop.
  template <std::size_t count>
  HWY_INLINE void add_to(Tile (&sums)[count], std::size_t first) const {
    const FlipTerm* term = begin_;
    for (; term != end(steady); ++term) add_flip_term<steady>(sums, *term, first);
    if (own_chunk_ != nullptr) {
      static_assert(tile_bits == 4);
      const double* source = own_chunk_ + first * tile_doubles;
      add_field<0>(sums, source);
      add_field<1>(sums, source);
      add_field<2>(sums, source);
      add_field<3>(sums, source);
    }
    for (term = end(field); term != end(narrow); ++term) add_flip_term<narrow>(sums, *term, first);
    for (; term != end(wide); ++term) add_flip_term<wide>(sums, *term, first);
    if (term == end(wide_shuffled)) return;
    for (; term != end(narrow_shuffled); ++term) add_shuffled<narrow>(sums, *term, first);
    for (; term != end(wide_shuffled); ++term) add_shuffled<wide>(sums, *term, first);
  }

 private:
  [[nodiscard]] const FlipTerm* end(LoopKind kind) const { return ends_[static_cast<std::size_t>(kind)]; }

  template <std::size_t bit, std::size_t count>
  HWY_INLINE void add_field(Tile (&sums)[count], const double* source) const {
    const double* coefficient = in_register(fields_.data()) + bit;
    source = in_register(source);
    KETSWEEP_EACH_TILE add_tile<field, 1U << bit>(sums[t], coefficient, source + t * tile_doubles);
  }

  const FlipTerm* begin_;
  std::array<const FlipTerm*, loop_kinds> ends_{};
  const double* own_chunk_ = nullptr;
  std::array<double, tile_bits> fields_{};
};

/// Calls sink(sums, first) for each run of `count` tiles.
template <std::size_t count, class Sink>
HWY_INLINE void sum_tiles(const FlipTerms& terms, std::size_t tiles, const Sink& sink) {
  const Part imaginary(terms.begin, terms.ends.data());
  const FlipTerm* first_real = terms.ends[loop_kinds - 1];
  const bool complex = first_real != terms.begin;
  const Part real(first_real, terms.ends.data() + loop_kinds);
  for (std::size_t first = 0; first < tiles; first += count) {
    Tile sums[count];
    KETSWEEP_EACH_TILE sums[t].clear();
    if (complex) [[unlikely]] {
      imaginary.add_to(sums, first);
      KETSWEEP_EACH_TILE sums[t].times_i();
    }
    real.add_to(sums, first);
    sink(sums, first);
  }
}

template <std::size_t count>
void apply_abreast(const FlipTerms& terms, std::size_t tiles, double scale, const double* addend, double addend_factor,
                   double* y) {
  sum_tiles<count>(terms, tiles, [=, aheads = terms.ahead](Tile(&sums)[count], std::size_t first) HWY_ATTR {
    for (const double* ahead : aheads) {
      if (ahead == nullptr) break;
      KETSWEEP_UNROLL for (std::size_t line = 0; line < count * tile_doubles; line += 8)
          __builtin_prefetch(ahead + first * tile_doubles + line, 0, 2);
    }
    KETSWEEP_EACH_TILE sums[t].scale(scale);
    if (addend != nullptr) {
      const double* source = in_register(addend + first * tile_doubles);
      KETSWEEP_EACH_TILE sums[t].add(addend_factor, source + t * tile_doubles);
    }
    KETSWEEP_EACH_TILE sums[t].store(y + (first + t) * tile_doubles);
  });
}

template <std::size_t count>
double contract_abreast(const FlipTerms& terms, std::size_t tiles, const double* left) {
  Register total = hn::Zero(tag);
  sum_tiles<count>(terms, tiles, [&](Tile(&sums)[count], std::size_t first) HWY_ATTR {
    KETSWEEP_EACH_TILE total = hn::Add(total, sums[t].dot(left + (first + t) * tile_doubles));
  });
  return sum_of_lanes(total);
}

void apply_tiles(const FlipTerms& terms, std::size_t tiles, double scale, const double* addend, double addend_factor,
                 double* y) {
  if (tiles < most_abreast) return apply_abreast<1>(terms, tiles, scale, addend, addend_factor, y);
  apply_abreast<most_abreast>(terms, tiles, scale, addend, addend_factor, y);
}

double contract_tiles(const FlipTerms& terms, std::size_t tiles, const double* left) {
  if (tiles < most_abreast) return contract_abreast<1>(terms, tiles, left);
  return contract_abreast<most_abreast>(terms, tiles, left);
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(apply_tiles);
HWY_EXPORT(contract_tiles);

void apply_flip_terms(const FlipTerms& terms, std::size_t tiles, double scale, const double* addend,
                      double addend_factor, double* y) {
  HWY_DYNAMIC_DISPATCH(apply_tiles)(terms, tiles, scale, addend, addend_factor, y);
}

double contract_flip_terms(const FlipTerms& terms, std::size_t tiles, const double* left) {
  return HWY_DYNAMIC_DISPATCH(contract_tiles)(terms, tiles, left);
}

}  // namespace ketsweep::detail
#endif
