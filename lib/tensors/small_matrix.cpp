#include "tensors/small_matrix.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {
namespace {

/// Without the standard product's care for infinities, which takes most of its time.
Complex plain_product(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// The halvings that bring a norm under 1/2.
int halvings_for(double norm) { return norm > 0.5 ? std::ilogb(norm) + 2 : 0; }

/// The terms of the exponential's series that leave only rounding.
int terms_for(double norm) {
  int terms = 1;
  for (double next = norm; next > 1e-16;) next *= norm / ++terms;
  return terms;
}

/// sinh(x)/x and cosh(x), from x².
std::pair<Complex, Complex> hyperbolic(Complex square) {
  if (std::norm(square) > 1) return {std::sinh(std::sqrt(square)) / std::sqrt(square), std::cosh(std::sqrt(square))};
  Complex odd = 1;
  Complex even = 1;
  for (int k = 9; k > 0; --k) {
    odd = 1.0 + plain_product(odd, square) * (1.0 / (2 * k * (2 * k + 1)));
    even = 1.0 + plain_product(even, square) * (1.0 / (2 * k * (2 * k - 1)));
  }
  return {odd, even};
}

}  // namespace

void SmallMatrix::add(Complex factor, const SmallMatrix& other) {
  for (std::size_t i = 0; i < entries_.size(); ++i) entries_[i] += plain_product(factor, other.entries_[i]);
}

SmallMatrix SmallMatrix::times(Complex factor) const {
  SmallMatrix scaled = *this;
  for (Complex& entry : scaled.entries_) entry = plain_product(factor, entry);
  return scaled;
}

double SmallMatrix::bound() const {
  double largest = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    double sum = 0;
    for (const Complex entry : entries().subspan(i * size_, size_))
      sum += std::abs(entry.real()) + std::abs(entry.imag());
    largest = std::max(largest, sum);
  }
  return largest;
}

bool SmallMatrix::is_diagonal() const {
  for (std::size_t i = 0; i < entries_.size(); ++i)
    if (i % (size_ + 1) != 0 && entries_[i] != 0.0) return false;
  return true;
}

SmallMatrix operator*(const SmallMatrix& left, const SmallMatrix& right) {
  const std::size_t size = left.size();
  SmallMatrix product(size);
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t k = 0; k < size; ++k)
      if (const Complex entry = left(i, k); entry != 0.0)
        for (std::size_t j = 0; j < size; ++j) product(i, j) += plain_product(entry, right(k, j));
  return product;
}

SmallMatrix kronecker(const SmallMatrix& first, const SmallMatrix& second) {
  const std::size_t fast = first.size();
  SmallMatrix product(fast * second.size());
  for (std::size_t i = 0; i < product.size(); ++i)
    for (std::size_t j = 0; j < product.size(); ++j)
      product(i, j) = plain_product(first(i % fast, j % fast), second(i / fast, j / fast));
  return product;
}

Complex trace_of_product(const SmallMatrix& left, const SmallMatrix& right) {
  Complex sum;
  for (std::size_t i = 0; i < left.size(); ++i)
    for (std::size_t j = 0; j < left.size(); ++j) sum += plain_product(left(i, j), right(j, i));
  return sum;
}

// On two levels, a less its mean squares to a number. Larger ones take a series, which is then squared.
SmallMatrix exponential_of(const SmallMatrix& a) {
  if (a.size() == 2 && a.bound() < 100) {
    const Complex mean = (a(0, 0) + a(1, 1)) / 2.0;
    const auto [odd, even] =
        hyperbolic(plain_product(a(0, 0) - mean, a(0, 0) - mean) + plain_product(a(0, 1), a(1, 0)));
    SmallMatrix sum(2, even - plain_product(odd, mean));
    sum.add(odd, a);
    return mean == 0.0 ? sum : sum.times(std::exp(mean));
  }
  const int halvings = halvings_for(a.bound());
  const double share = std::ldexp(1.0, -halvings);
  SmallMatrix sum(a.size(), 1);
  for (int term = terms_for(share * a.bound()); term > 0; --term) {
    const SmallMatrix product = a * sum;
    sum = SmallMatrix(a.size(), 1);
    sum.add(share / term, product);
  }
  for (int i = 0; i < halvings; ++i) sum = sum * sum;
  return sum;
}

// It is Σ (−[a, ·])^k x/(k + 1)!. The mean over twice the way is half of this one and half of it turned.
SmallMatrix mean_of_turns(const SmallMatrix& a, const SmallMatrix& x) {
  // A gradient needs no more digits than that.
  constexpr double enough = 1e-9;
  const int halvings = halvings_for(a.bound());
  const SmallMatrix short_way = a.times(std::ldexp(1.0, -halvings));
  SmallMatrix sum = x;
  SmallMatrix term = x;
  double size = 1;
  for (int k = 2; (size *= 2 * short_way.bound() / k) > enough; ++k) {
    SmallMatrix commutator = term * short_way;
    commutator.add(-1, short_way * term);
    term = commutator.times(1.0 / k);
    sum.add(1, term);
  }
  if (halvings == 0) return sum;
  SmallMatrix ahead = exponential_of(short_way);
  SmallMatrix back = exponential_of(short_way.times(-1));
  for (int i = 0; i < halvings; ++i, ahead = ahead * ahead, back = back * back) {
    sum.add(1, back * sum * ahead);
    sum = sum.times(0.5);
  }
  return sum;
}

}  // namespace ketsweep::detail
