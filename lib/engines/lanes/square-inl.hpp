// Tiny complex matrices, one in each lane. Compiled once per SIMD target.
#if defined(KETSWEEP_SQUARE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_SQUARE_INL
#undef KETSWEEP_SQUARE_INL
#else
#define KETSWEEP_SQUARE_INL
#endif

#include <array>

#include "linalg/tile-inl.hpp"

#define KETSWEEP_EACH_ENTRY _Pragma("GCC unroll 16") for (std::size_t i = 0; i < n * n; ++i)
// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument
#define KETSWEEP_EACH_LEVEL(j) _Pragma("GCC unroll 6") for (std::size_t j = 0; j < n; ++j)

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

struct Entry {
  Register real;
  Register imaginary;
};

HWY_INLINE Entry zero_entry() { return {hn::Zero(tag), hn::Zero(tag)}; }
HWY_INLINE Entry conjugate(const Entry& a) { return {a.real, hn::Neg(a.imaginary)}; }

/// sum += a·b, or conj(a)·b
template <bool conjugated = false>
HWY_INLINE void add_product(Entry& sum, const Entry& a, const Entry& b) {
  const Register real = hn::MulAdd(a.real, b.real, sum.real);
  const Register imaginary = hn::MulAdd(a.real, b.imaginary, sum.imaginary);
  if constexpr (conjugated) {
    sum = {hn::MulAdd(a.imaginary, b.imaginary, real), hn::NegMulAdd(a.imaginary, b.real, imaginary)};
  } else {
    sum = {hn::NegMulAdd(a.imaginary, b.imaginary, real), hn::MulAdd(a.imaginary, b.real, imaginary)};
  }
}

HWY_INLINE void add_product(Entry& sum, Register a, const Entry& b) {
  sum = {hn::MulAdd(a, b.real, sum.real), hn::MulAdd(a, b.imaginary, sum.imaginary)};
}

/// Column after column.
template <std::size_t n>
struct Square : std::array<Entry, n * n> {
  Square() = default;
  ~Square() = default;
  // A copy goes through the registers. The compiler's own would move it in words, at several times the cost.
  HWY_INLINE Square(const Square& other) { *this = other; }  // NOLINT(bugprone-copy-constructor-init)
  HWY_INLINE Square& operator=(const Square& other) {        // NOLINT(bugprone-unhandled-self-assignment)
    KETSWEEP_EACH_ENTRY {
      (*this)[i].real = other[i].real;
      (*this)[i].imaginary = other[i].imaginary;
    }
    return *this;
  }

  HWY_INLINE Entry& operator()(std::size_t row, std::size_t column) { return (*this)[column * n + row]; }
  HWY_INLINE const Entry& operator()(std::size_t row, std::size_t column) const { return (*this)[column * n + row]; }
};

template <std::size_t n>
HWY_INLINE Square<n> multiple_of_identity(const Entry& factor) {
  Square<n> result;
  KETSWEEP_EACH_ENTRY result[i] = i % (n + 1) == 0 ? factor : zero_entry();
  return result;
}

template <std::size_t n>
HWY_INLINE Square<n> scaled(Register factor, const Square<n>& a) {
  Square<n> result;
  KETSWEEP_EACH_ENTRY result[i] = {hn::Mul(factor, a[i].real), hn::Mul(factor, a[i].imaginary)};
  return result;
}

template <std::size_t n, class Number>
HWY_INLINE void add_scaled(Square<n>& sum, const Number& factor, const Square<n>& a) {
  KETSWEEP_EACH_ENTRY add_product(sum[i], factor, a[i]);
}

/// a·b, or a†·b. A product that is known to be `hermitian` takes half the work.
template <bool adjoint = false, bool hermitian = false, std::size_t n>
HWY_INLINE Square<n> times_in_place(const Square<n>& a, const Square<n>& b) {
  Square<n> result;
  KETSWEEP_EACH_LEVEL(j) {
    std::array<Entry, n> column;
    KETSWEEP_EACH_LEVEL(i) column[i] = zero_entry();
    KETSWEEP_EACH_LEVEL(k) {
      const Entry factor = b(k, j);
      KETSWEEP_EACH_LEVEL(i) {
        if (!hermitian || i <= j) add_product<adjoint>(column[i], adjoint ? a(k, i) : a(i, k), factor);
      }
    }
    if (hermitian) column[j].imaginary = hn::Zero(tag);
    KETSWEEP_EACH_LEVEL(i) {
      if (hermitian && i < j) result(j, i) = conjugate(column[i]);
      if (!hermitian || i <= j) result(i, j) = column[i];
    }
  }
  return result;
}

template <bool adjoint, bool hermitian, std::size_t n>
HWY_NOINLINE Square<n> times_by_call(const Square<n>& a, const Square<n>& b) {
  return times_in_place<adjoint, hermitian>(a, b);
}

/// The same. Only two levels fit into the registers, so the code for more is not repeated.
template <bool adjoint = false, bool hermitian = false, std::size_t n>
HWY_INLINE Square<n> times(const Square<n>& a, const Square<n>& b) {
  if constexpr (n == 2) return times_in_place<adjoint, hermitian>(a, b);
  if constexpr (n != 2) return times_by_call<adjoint, hermitian>(a, b);
}

/// U†·X·U, for a Hermitian X.
template <std::size_t n>
HWY_INLINE Square<n> turned(const Square<n>& unitary, const Square<n>& x) {
  return times<true, true>(unitary, times(x, unitary));
}

/// That of factor·a.
template <std::size_t n>
HWY_INLINE Square<n> hermitian_part(const Entry& factor, const Square<n>& a) {
  const Register real = hn::Mul(hn::Set(tag, 0.5), factor.real);
  const Register imaginary = hn::Mul(hn::Set(tag, 0.5), factor.imaginary);
  Square<n> result;
  KETSWEEP_EACH_LEVEL(j) {
    KETSWEEP_EACH_LEVEL(i) {
      if (i > j) continue;
      const Entry& here = a(i, j);
      const Entry& there = a(j, i);
      const Entry entry{hn::NegMulAdd(imaginary, hn::Add(here.imaginary, there.imaginary),
                                      hn::Mul(real, hn::Add(here.real, there.real))),
                        i == j ? hn::Zero(tag)
                               : hn::MulAdd(imaginary, hn::Sub(here.real, there.real),
                                            hn::Mul(real, hn::Sub(here.imaginary, there.imaginary)))};
      result(j, i) = conjugate(entry);
      result(i, j) = entry;
    }
  }
  return result;
}

template <std::size_t n>
HWY_INLINE Entry trace_of(const Square<n>& a) {
  Entry sum = zero_entry();
  KETSWEEP_EACH_LEVEL(j) sum = {hn::Add(sum.real, a(j, j).real), hn::Add(sum.imaginary, a(j, j).imaginary)};
  return sum;
}

/// Tr a†·b. Each column has a sum of its own, so that they do not wait for each other.
template <std::size_t n>
HWY_INLINE Entry trace_with(const Square<n>& a, const Square<n>& b) {
  Entry sum = zero_entry();
  KETSWEEP_EACH_LEVEL(j) {
    Entry column = zero_entry();
    KETSWEEP_EACH_LEVEL(i) add_product<true>(column, a(i, j), b(i, j));
    sum = {hn::Add(sum.real, column.real), hn::Add(sum.imaginary, column.imaginary)};
  }
  return sum;
}

/// The same for two Hermitian matrices, from their upper halves.
template <std::size_t n>
HWY_INLINE Register hermitian_trace_with(const Square<n>& a, const Square<n>& b) {
  Register diagonal = hn::Zero(tag);
  Entry above = zero_entry();
  KETSWEEP_EACH_LEVEL(j) {
    diagonal = hn::MulAdd(a(j, j).real, b(j, j).real, diagonal);
    KETSWEEP_EACH_LEVEL(i) {
      if (i < j)
        above = {hn::MulAdd(a(i, j).real, b(i, j).real, above.real),
                 hn::MulAdd(a(i, j).imaginary, b(i, j).imaginary, above.imaginary)};
    }
  }
  return hn::MulAdd(hn::Set(tag, 2), hn::Add(above.real, above.imaginary), diagonal);
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
