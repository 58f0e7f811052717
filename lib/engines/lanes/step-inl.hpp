// The exponential of a tiny Hermitian matrix in each lane, and its derivative. Compiled once per SIMD target.
#if defined(KETSWEEP_STEP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef KETSWEEP_STEP_INL
#undef KETSWEEP_STEP_INL
#else
#define KETSWEEP_STEP_INL
#endif

#include <cmath>

#include "engines/lanes/square-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// The norm up to which Taylor's series is summed, and the terms that it takes there. A larger matrix is halved.
constexpr double widest_series = 2;
constexpr std::size_t most_series_terms = 26;

/// ±1/k!, with the signs of (−i)^k.
constexpr std::array<double, most_series_terms + 1> series_coefficients = [] {
  std::array<double, most_series_terms + 1> list{1};
  for (std::size_t k = 1; k < list.size(); ++k) list[k] = (k % 2 == 1 ? -1 : 1) * list[k - 1] / static_cast<double>(k);
  return list;
}();

/// e^(−i·X) for a Hermitian X of n levels, with no diagonalisation, and so with no trouble where levels meet.
///
/// X is a root of its characteristic polynomial χ, by the theorem of Cayley and Hamilton. So Taylor's series f is
/// summed on numbers alone, as f = r + q·χ with r and q reduced modulo χ to n coefficients, and f(X) = r(X). For two
/// levels that is cos θ − i·X·sin θ/θ. The quotient q gives the derivative.
template <std::size_t n, bool with_derivative>
class LaneStep {
 public:
  HWY_INLINE explicit LaneStep(const Square<n>& exponent) {
    Square<n>& x = powers_[0] = exponent;
    angle_ = hn::Div(trace_of(x).real, hn::Set(tag, n));
    KETSWEEP_EACH_LEVEL(j) x(j, j).real = hn::Sub(x(j, j).real, angle_);
    // Without a trace, no eigenvalue has more than this share of the sum of their squares.
    double square = (1 - 1.0 / n) * hn::GetLane(hn::MaxOfLanes(tag, hermitian_trace_with(x, x)));
    for (; square > widest_series * widest_series && std::isfinite(square); square /= 4) ++halvings_;
    if (halvings_ > 0) x = scaled(hn::Set(tag, std::ldexp(1.0, -halvings_)), x);
    for (std::size_t j = 1; j + 1 < n; ++j) powers_[j] = times<false, true>(x, powers_[j - 1]);
    find_characteristic();
    sum_series(square);
    KETSWEEP_EACH_ENTRY {
      Entry sum = i % (n + 1) == 0 ? remainder_[0] : zero_entry();
      KETSWEEP_EACH_LEVEL(j) {
        if (j > 0) add_product(sum, remainder_[j], power(j)[i]);
      }
      piece_[i] = sum;
    }
    for (int i = 0; i < halvings_; ++i) whole_ = i == 0 ? times(piece_, piece_) : times(whole_, whole_);
  }

  /// The exponential is e^(−i·angle)·unitary.
  [[nodiscard]] HWY_INLINE Register angle() const { return angle_; }
  [[nodiscard]] HWY_INLINE const Square<n>& unitary() const { return halvings_ > 0 ? whole_ : piece_; }

  /// The mean of e^(i·X·s)·A·e^(−i·X·s) over s from 0 to 1, for a Hermitian A.
  [[nodiscard]] HWY_NOINLINE Square<n> mean_of(const Square<n>& a) const {
    Square<n> mean = mean_over_piece(a);
    if (halvings_ == 0) return mean;
    Square<n> unitary = piece_;
    for (int i = 0; i < halvings_; ++i) {
      if (i > 0) unitary = times(unitary, unitary);
      mean = scaled(hn::Set(tag, 0.5), mean);
      add_scaled(mean, hn::Set(tag, 1), turned(unitary, mean));
    }
    return mean;
  }

 private:
  using Polynomial = std::array<Entry, n>;

  [[nodiscard]] HWY_INLINE const Square<n>& power(std::size_t j) const { return powers_[j - 1]; }

  // By Newton's identities, from the traces of the powers.
  HWY_INLINE void find_characteristic() {
    std::array<Register, n + 1> traces;
    traces[1] = trace_of(power(1)).real;
    KETSWEEP_EACH_LEVEL(j) {
      if (j > 0) traces[j + 1] = j + 1 < n ? trace_of(power(j + 1)).real : hermitian_trace_with(power(1), power(j));
    }
    characteristic_[n] = hn::Set(tag, 1);
    KETSWEEP_EACH_LEVEL(k) {
      Register sum = hn::Zero(tag);
      for (std::size_t j = 0; j <= k; ++j) sum = hn::MulAdd(characteristic_[n - k + j], traces[j + 1], sum);
      characteristic_[n - k - 1] = hn::Mul(sum, hn::Set(tag, -1 / static_cast<double>(k + 1)));
    }
  }

  /// p ← x·p + constant, modulo χ. Returns the multiple of χ that was taken out.
  HWY_INLINE Entry raise(Polynomial& p, const Entry& constant) const {
    const Entry top = p[n - 1];
    KETSWEEP_EACH_LEVEL(down) {
      const std::size_t j = n - 1 - down;
      const Entry below = j > 0 ? p[j - 1] : constant;
      p[j] = {hn::NegMulAdd(characteristic_[j], top.real, below.real),
              hn::NegMulAdd(characteristic_[j], top.imaginary, below.imaginary)};
    }
    return top;
  }

  /// By Horner's rule, for a norm whose square is at most this.
  HWY_INLINE void sum_series(double square) {
    constexpr double negligible = 0x1p-56;
    std::size_t last = 2;
    for (double size = square; last < most_series_terms && size * std::abs(series_coefficients[last]) > negligible;
         size *= square)
      last += 2;
    Polynomial remainder;
    Polynomial quotient;
    KETSWEEP_EACH_LEVEL(j) remainder[j] = quotient[j] = zero_entry();
    remainder[0].real = hn::Set(tag, series_coefficients[last]);
    for (std::size_t k = last; k > 0; k -= 2) {
      const Entry odd = raise(remainder, {hn::Zero(tag), hn::Set(tag, series_coefficients[k - 1])});
      const Entry even = raise(remainder, {hn::Set(tag, series_coefficients[k - 2]), hn::Zero(tag)});
      if constexpr (with_derivative) {
        raise(quotient, odd);
        raise(quotient, even);
      }
    }
    remainder_ = remainder;
    quotient_ = quotient;
  }

  // It is the Hermitian part of i·Df[G], for G = U†·A and the derivative Df[G] = Dr[G] + q(X)·Dχ[G] at X.
  [[nodiscard]] HWY_INLINE Square<n> mean_over_piece(const Square<n>& a) const {
    const Register one = hn::Set(tag, 1);
    const Square<n> g = times<true>(piece_, a);
    const auto part_of_g = [&](std::size_t j) HWY_ATTR {
      return hermitian_part({hn::Neg(remainder_[j].imaginary), remainder_[j].real}, g);
    };

    // With the coefficients c of χ, Dχ[G] = Σ c_(i+j+1)·X^i·Tr G·X^j.
    Polynomial traces;
    KETSWEEP_EACH_LEVEL(j) traces[j] = j == 0 ? trace_of(g) : trace_with(power(j), g);
    Polynomial product;
    KETSWEEP_EACH_LEVEL(j) product[j] = zero_entry();
    KETSWEEP_EACH_LEVEL(down) {
      Entry coefficient = zero_entry();
      for (std::size_t j = 0; j <= down; ++j) add_product(coefficient, characteristic_[n - down + j], traces[j]);
      raise(product, zero_entry());
      KETSWEEP_EACH_LEVEL(j) add_product(product[j], coefficient, quotient_[j]);
    }
    Square<n> mean = multiple_of_identity<n>({hn::Neg(product[0].imaginary), hn::Zero(tag)});
    for (std::size_t j = 1; j < n; ++j) add_scaled(mean, hn::Neg(product[j].imaginary), power(j));

    // Dr[G] goes back through the products X^j = X·X^(j−1).
    Square<n> carried = part_of_g(n - 1);
    for (std::size_t j = n - 1; j > 1; --j) {
      Square<n> image = hermitian_part({one, hn::Zero(tag)}, times(power(j - 1), carried));
      add_scaled(mean, one, image);
      if (j > 2) image = hermitian_part({one, hn::Zero(tag)}, times(power(1), carried));
      carried = part_of_g(j - 1);
      add_scaled(carried, one, image);
    }
    add_scaled(mean, one, carried);
    return mean;
  }

  std::array<Square<n>, n - 1> powers_;         ///< of one piece of X without its trace, from the first on
  std::array<Register, n + 1> characteristic_;  ///< the coefficients of χ
  Polynomial remainder_;
  Polynomial quotient_;
  Square<n> piece_;
  Square<n> whole_;  ///< if there are several pieces
  Register angle_;
  int halvings_ = 0;
};

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
