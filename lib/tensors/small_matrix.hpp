#pragma once

// GCC 12 takes the move of a small vector for a read past its end.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif
#include <boost/container/small_vector.hpp>
#pragma GCC diagnostic pop

#include <span>
#include "ketsweep/spin_operator.hpp"

namespace ketsweep::detail {

/// A square matrix on one site or a few, row by row. Those of up to four levels take no allocation.
class SmallMatrix {
 public:
  SmallMatrix() = default;
  /// A multiple of the identity.
  explicit SmallMatrix(std::size_t size, Complex diagonal = 0) : size_(size), entries_(size * size) {
    for (std::size_t i = 0; i < size; ++i) (*this)(i, i) = diagonal;
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const Complex> entries() const { return {entries_.data(), entries_.size()}; }
  Complex& operator()(std::size_t row, std::size_t column) { return entries_[row * size_ + column]; }
  Complex operator()(std::size_t row, std::size_t column) const { return entries_[row * size_ + column]; }

  void add(Complex factor, const SmallMatrix& other);
  [[nodiscard]] SmallMatrix times(Complex factor) const;
  /// A bound on its norm.
  [[nodiscard]] double bound() const;
  [[nodiscard]] bool is_diagonal() const;

 private:
  std::size_t size_ = 0;
  boost::container::small_vector<Complex, 16> entries_;
};

SmallMatrix operator*(const SmallMatrix& left, const SmallMatrix& right);
/// The index of the first runs fastest.
SmallMatrix kronecker(const SmallMatrix& first, const SmallMatrix& second);
Complex trace_of_product(const SmallMatrix& left, const SmallMatrix& right);

SmallMatrix exponential_of(const SmallMatrix& a);
/// ∫ exp(−u·a)·x·exp(u·a) du, from 0 to 1.
SmallMatrix mean_of_turns(const SmallMatrix& a, const SmallMatrix& x);

}  // namespace ketsweep::detail
