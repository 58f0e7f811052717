#pragma once

#include <span>

#include <vector>
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// <left|right>
Complex dot(const Vector& left, const Vector& right);
/// <left_i|right_j>, row after row, for columns of `size` amplitudes.
std::vector<Complex> column_overlaps(const Vector& left, const Vector& right, std::size_t size);

double norm(const Vector& x);

/// One result of combine(): out = phase·(Σ coefficients[r]·terms[r], plus its old content if `accumulate`).
/// Coefficients that are purely real or purely imaginary cost half.
struct Combination {
  Vector* out;
  bool accumulate;
  Complex phase;
  const Complex* coefficients;
};

/// Forms several combinations of the same terms in one pass. The last one alone may write over a term.
void combine(std::span<const Vector* const> terms, std::span<const Combination> results);

/// y = factor·x; x may be y.
void assign(Vector& y, Complex factor, const Vector& x);
/// y += factor·x
void add(Vector& y, Complex factor, const Vector& x);
void set_zero(Vector& y);

}  // namespace ketsweep::detail
