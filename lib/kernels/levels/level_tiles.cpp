#include "kernels/levels/level_tiles.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/levels/level_tiles.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#undef KETSWEEP_EACH_REGISTER
#define KETSWEEP_EACH_REGISTER _Pragma("GCC unroll 24") for (std::size_t j = 0; j < count; ++j)

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::bands::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Runs of a few levels would leave most of a wider register empty.
using Tag = hn::CappedTag<double, 4>;
using Register = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);

/// Register j of so many doubles, and zeros beyond them.
HWY_INLINE Register load_part(const double* from, std::size_t j, std::size_t doubles) {
  if ((j + 1) * lanes <= doubles) return hn::LoadU(tag, from + j * lanes);
#if HWY_MAX_BYTES >= 32
  if (j * lanes < doubles) return hn::ZeroExtendVector(tag, hn::LoadU(hn::Half<Tag>(), from + j * lanes));
#endif
  return hn::Zero(tag);
}

HWY_INLINE void store_part(Register value, double* to, std::size_t j, std::size_t doubles) {
  if ((j + 1) * lanes <= doubles) return hn::StoreU(value, tag, to + j * lanes);
#if HWY_MAX_BYTES >= 32
  if (j * lanes < doubles) hn::StoreU(hn::LowerHalf(value), hn::Half<Tag>(), to + j * lanes);
#endif
}

/// Loads are what limits these loops, and GCC would load a value once for each use.
HWY_INLINE Register load_once(const double* from) {
  Register value = hn::LoadU(tag, from);
#if HWY_TARGET == HWY_AVX2
  asm("" : "+x"(value.raw));
#endif
  return value;
}

struct Coefficient {
  Register real;
  Register imaginary;
};

/// For register j of a tile. A real one has no second part.
template <Form form>
HWY_INLINE Coefficient from_table(const double* table, std::size_t j) {
#if HWY_TARGET == HWY_SCALAR
  return {hn::Set(tag, table[j - j % 2]), hn::Set(tag, table[j | 1])};
#else
  if constexpr (form == real_table) return {hn::LoadU(tag, table + j * lanes), hn::Zero(tag)};
  const Register both = load_once(table + j * lanes);
  return {hn::DupEven(both), hn::DupOdd(both)};
#endif
}

/// sum += i·x
template <std::size_t count>
HWY_INLINE void add_turned(Register (&sum)[count], const Register (&x)[count]) {
#if HWY_TARGET == HWY_SCALAR
  KETSWEEP_EACH_REGISTER sum[j] = j % 2 == 0 ? hn::Sub(sum[j], x[j ^ 1]) : hn::Add(sum[j], x[j ^ 1]);
#else
  const Register signs = hn::OddEven(hn::Set(tag, 1), hn::Set(tag, -1));
  KETSWEEP_EACH_REGISTER sum[j] = hn::MulAdd(signs, hn::Reverse2(tag, x[j]), sum[j]);
#endif
}

template <Form form, class Visit>
HWY_INLINE void for_terms(const TermList& list, const Visit& visit) {
  const std::uint32_t* const end = list.ends[form];
  for (const std::uint32_t* at = form == 0 ? list.first : list.ends[(form + forms - 1) % forms]; at != end; ++at)
    visit(*at);
}

template <Form form, std::size_t count>
HWY_INLINE void add_terms(const TermList& list, const Term* terms, std::size_t at, Register (&real)[count],
                          Register (&imaginary)[count]) {
  constexpr bool has_table = form == complex_table || form == real_table;
  for_terms<form>(list, [&](std::uint32_t number) HWY_ATTR {
    const Term& term = terms[number];
    const double* source = term.source + at;
    asm("" : "+r"(source));  // or the sum is folded into every load, as an index that costs time
    Coefficient c{hn::Set(tag, term.real), hn::Set(tag, term.imaginary)};
    KETSWEEP_EACH_REGISTER {
      const Register x = form < real_number ? load_once(source + j * lanes) : hn::LoadU(tag, source + j * lanes);
      if constexpr (has_table) c = from_table<form>(term.table, j);
      real[j] = hn::MulAdd(c.real, x, real[j]);
      if constexpr (form < real_number) imaginary[j] = hn::MulAdd(c.imaginary, x, imaginary[j]);
    }
  });
}

template <std::size_t count>
void apply_with(const Block& block, double scale, const double* addend, double addend_factor, double* y) {
  const Term* const terms = block.terms;
  const TermList common = block.common;
  for (const Tile& tile : block.tiles) {
    const std::size_t at = 2 * tile.start;
    const std::size_t doubles = 2 * tile.length;
    Register real[count];
    Register imaginary[count];
    KETSWEEP_EACH_REGISTER real[j] = imaginary[j] = hn::Zero(tag);
    add_terms<complex_number>(common, terms, at, real, imaginary);
    add_terms<complex_number>(tile.terms, terms, at, real, imaginary);
    add_terms<complex_table>(tile.terms, terms, at, real, imaginary);
    add_turned(real, imaginary);
    // Two sums that do not wait for each other keep the processor busy.
    Register(&other)[count] = imaginary;
    KETSWEEP_EACH_REGISTER other[j] = hn::Zero(tag);
    add_terms<real_number>(common, terms, at, other, other);
    add_terms<real_table>(tile.terms, terms, at, real, real);
    add_terms<real_number>(tile.terms, terms, at, other, other);
    KETSWEEP_EACH_REGISTER {
      Register sum = hn::Mul(hn::Set(tag, scale), hn::Add(real[j], other[j]));
      if (addend != nullptr) sum = hn::MulAdd(hn::Set(tag, addend_factor), load_part(addend + at, j, doubles), sum);
      store_part(sum, y + at, j, doubles);
    }
  }
}

/// Re<left|x> is the sum of the products of the doubles, and Im<left|x> is Re<i·left|x>.
template <Form form, std::size_t count>
HWY_INLINE void add_overlaps(const TermList& list, const Term* terms, std::size_t at, const Register (&left)[count],
                             const Register (&turned)[count], Overlap* overlaps) {
  for_terms<form>(list, [&](std::uint32_t number) HWY_ATTR {
    const Term& term = terms[number];
    double* sums = overlaps[number].data();
    Register real = hn::LoadU(tag, sums);
    Register imaginary = hn::LoadU(tag, sums + 4);
    KETSWEEP_EACH_REGISTER {
      Register x = load_once(term.source + at + j * lanes);
      if constexpr (form == complex_table || form == real_table) x = hn::Mul(x, from_table<form>(term.table, j).real);
      real = hn::MulAdd(left[j], x, real);
      if constexpr (form < real_number) imaginary = hn::MulAdd(turned[j], x, imaginary);
    }
    hn::StoreU(real, tag, sums);
    if constexpr (form < real_number) hn::StoreU(imaginary, tag, sums + 4);
  });
}

template <std::size_t count>
void contract_with(const Block& block, const double* given, Overlap* overlaps) {
  for (const Tile& tile : block.tiles) {
    const std::size_t at = 2 * tile.start;
    Register left[count];
    Register turned[count];
    KETSWEEP_EACH_REGISTER {
      left[j] = load_part(given + at, j, 2 * tile.length);
      turned[j] = hn::Zero(tag);
    }
    add_turned(turned, left);
    for (const TermList* list : {&block.common, &tile.terms}) {
      add_overlaps<complex_number>(*list, block.terms, at, left, turned, overlaps);
      add_overlaps<real_number>(*list, block.terms, at, left, turned, overlaps);
    }
    add_overlaps<complex_table>(tile.terms, block.terms, at, left, turned, overlaps);
    add_overlaps<real_table>(tile.terms, block.terms, at, left, turned, overlaps);
  }
}

/// The registers for the tiles of a block: those for 4, 8, 10 or 12 amplitudes.
template <class Work>
HWY_INLINE void with_registers(const Block& block, const Work& work) {
  const std::size_t length = block.tiles.front().length;
  if (length <= 4) return work(hwy::SizeTag<8 / lanes>());
  if (length <= 8) return work(hwy::SizeTag<16 / lanes>());
  if (length <= 10) return work(hwy::SizeTag<20 / lanes>());
  work(hwy::SizeTag<2 * longest_tile / lanes>());
}

void apply_tiles(const Block& block, double scale, const double* addend, double addend_factor, double* y) {
  with_registers(block, [&]<std::size_t count>(hwy::SizeTag<count>) {
    apply_with<count>(block, scale, addend, addend_factor, y);
  });
}

void contract_tiles(const Block& block, const double* left, Overlap* overlaps) {
  with_registers(block, [&]<std::size_t count>(hwy::SizeTag<count>) { contract_with<count>(block, left, overlaps); });
}

}  // namespace ketsweep::detail::bands::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail::bands {

HWY_EXPORT(apply_tiles);
HWY_EXPORT(contract_tiles);

void apply_block(const Block& block, double scale, const double* addend, double addend_factor, double* y) {
  HWY_DYNAMIC_DISPATCH(apply_tiles)(block, scale, addend, addend_factor, y);
}

void contract_block(const Block& block, const double* left, Overlap* overlaps) {
  HWY_DYNAMIC_DISPATCH(contract_tiles)(block, left, overlaps);
}

}  // namespace ketsweep::detail::bands
#endif
