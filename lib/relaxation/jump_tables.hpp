#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "relaxation/damping.hpp"

namespace ketsweep::detail {

/// An amplitude in one register, which every instruction set has.
using Amplitude = double __attribute__((vector_size(16), may_alias));

inline Amplitude times(Complex factor, Amplitude x) {
  return factor.real() * x + factor.imag() * Amplitude{-x[1], x[0]};
}

/// A matrix by rows.
struct RowList {
  struct Item {
    std::uint32_t row;
    std::uint32_t column;
    double real;
  };

  explicit RowList(const Matrix& matrix) : starts(matrix.rows() + 1) {
    for (const auto& [row, column, value] : matrix.entries()) {
      ++starts[row + 1];
      items.push_back({static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column), value.real()});
      imaginary.push_back(value.imag());
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    if (std::ranges::all_of(imaginary, [](double part) { return part == 0; })) imaginary.clear();
  }

  [[nodiscard]] Complex value(std::size_t item) const {
    return {items[item].real, imaginary.empty() ? 0 : imaginary[item]};
  }

  /// out += factor·matrix·x, in the rows below `end`.
  void add_product(Complex factor, const Amplitude* x, Amplitude* out, std::size_t end) const {
    const Item* const first = items.data();
    const std::size_t count = starts[end];
    if (const double scale = factor.real(); imaginary.empty() && factor.imag() == 0) {
      for (std::size_t i = 0; i < count; ++i) out[first[i].row] += scale * first[i].real * x[first[i].column];
    } else {
      for (std::size_t i = 0; i < count; ++i) out[first[i].row] += times(factor, times(value(i), x[first[i].column]));
    }
  }

  std::vector<Item> items;
  std::vector<double> imaginary;  ///< empty for a real matrix
  std::vector<std::size_t> starts;
};

/// x → left·x·right†
struct JumpSandwich {
  RowList left;
  RowList right;
};

inline const Amplitude* amplitudes_at(const Vector* vector, std::size_t place) {
  return vector == nullptr ? nullptr : reinterpret_cast<const Amplitude*>(vector->data() + place);
}

/// D(x) = weights ∘ x + Σ sandwiches. The weights hold the real diagonal jumps, and the diagonal of Σ L†L + loss.
struct JumpTables {
  JumpTables(const Relaxation& relaxation, const Space& space, const DensityShare& own);

  /// All but the commutator, in the rows below `end`, for column j of the matrix that begins at `offset`. column_of(k)
  /// is another column of that matrix.
  template <class ColumnOf>
  void write_column(const DampedSum& sum, std::size_t offset, std::size_t j, std::size_t end, Vector& mixture,
                    const ColumnOf& column_of) const {
    const std::size_t start = offset + share.place(0, j);
    const Amplitude* const own = amplitudes_at(sum.x, start);
    const Amplitude* const addend = amplitudes_at(sum.addend, start);
    const Amplitude* const source = amplitudes_at(sum.source, start);
    auto* const out = reinterpret_cast<Amplitude*>(sum.out->data() + start);
    const double* const rates = &weights[share.place(0, j)];
    const double damp = sum.damp;
    const double shift = sum.shift;
    const double source_factor = sum.source_factor;
    for (std::size_t i = 0; i < end; ++i) {
      Amplitude entry = (damp * rates[i] + shift) * own[i];
      if (addend != nullptr) entry += addend[i];
      if (source != nullptr) entry += source_factor * source[i];
      out[i] = entry;
    }
    for (const auto& [left, right] : sandwiches[sum.adjoint ? 1 : 0]) {
      const std::size_t first = right.starts[j];
      const std::size_t last = right.starts[j + 1];
      if (last == first + 1)
        left.add_product(damp * std::conj(right.value(first)), column_of(right.items[first].column), out, end);
      if (last <= first + 1) continue;
      if (mixture.size() == 0) mixture = Vector(size);
      auto* const mixed = reinterpret_cast<Amplitude*>(mixture.data());
      std::fill_n(mixture.data(), size, Complex());
      for (std::size_t item = first; item < last; ++item) {
        const Complex factor = std::conj(right.value(item));
        const Amplitude* const column = column_of(right.items[item].column);
        for (std::size_t i = 0; i < size; ++i) mixed[i] += times(factor, column[i]);
      }
      left.add_product(damp, mixed, out, end);
    }
  }

  DensityShare share;
  std::size_t size;
  std::vector<double> weights;
  std::array<std::vector<JumpSandwich>, 2> sandwiches;  ///< of D, and of D†
  NumericalRange range;

 private:
  /// Adds −{decay, x}/2. Returns a bound on the norm of what does not go into the weights.
  double add_decay(const Matrix& decay);
};

/// For density matrices whose columns are shared among ranks.
std::shared_ptr<Damping> make_split_damping(std::shared_ptr<const JumpTables> tables);

}  // namespace ketsweep::detail
