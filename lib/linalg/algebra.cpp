#include "linalg/algebra.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/algebra.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

#ifndef KETSWEEP_ALGEBRA_TYPES
#define KETSWEEP_ALGEBRA_TYPES
namespace ketsweep::detail {

struct Addend {
  double factor;
  const double* source;
};

/// out = phase·(i·Σ imaginary + Σ real + out if accumulate)
struct Recipe {
  double* out;
  bool accumulate;
  Complex phase;
  std::span<const Addend> imaginary;
  std::span<const Addend> real;
};

}  // namespace ketsweep::detail
#endif

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

void dot_range(const double* left, const double* right, std::size_t begin, std::size_t end, double* sums) {
  Register real = hn::Zero(tag);
  Register imaginary = hn::Zero(tag);
  for (std::size_t at = begin; at < end; at += tile_doubles) {
    Tile tile;
    tile.load(left + at);
    real = hn::Add(real, tile.dot(right + at));
    tile.times_i();
    imaginary = hn::Add(imaginary, tile.dot(right + at));
  }
  sums[0] = sum_of_lanes(real);
  sums[1] = sum_of_lanes(imaginary);
}

template <std::size_t count>
HWY_INLINE void add_all(Tile (&sums)[count], std::span<const Addend> addends, std::size_t at) {
  for (const Addend& addend : addends) {
    const double* source = in_register(addend.source + at);
    KETSWEEP_EACH_TILE sums[t].add(addend.factor, source + t * tile_doubles);
  }
}

template <std::size_t count>
HWY_INLINE void combine_abreast(std::span<const Recipe> recipes, std::size_t at) {
  for (const Recipe& recipe : recipes) {
    double* out = recipe.out + at;
    Tile sums[count];
    KETSWEEP_EACH_TILE sums[t].clear();
    add_all(sums, recipe.imaginary, at);
    if (!recipe.imaginary.empty()) KETSWEEP_EACH_TILE sums[t].times_i();
    add_all(sums, recipe.real, at);
    if (recipe.accumulate) KETSWEEP_EACH_TILE sums[t].add(1, out + t * tile_doubles);
    if (recipe.phase != 1.0) KETSWEEP_EACH_TILE sums[t].rotate(recipe.phase.real(), recipe.phase.imag());
    KETSWEEP_EACH_TILE sums[t].store(out + t * tile_doubles);
  }
}

void combine_range(std::span<const Recipe> recipes, std::size_t begin, std::size_t end) {
  constexpr std::size_t stride = most_abreast * tile_doubles;
  for (; begin + stride <= end; begin += stride) combine_abreast<most_abreast>(recipes, begin);
  for (; begin < end; begin += tile_doubles) combine_abreast<1>(recipes, begin);
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(dot_range);
HWY_EXPORT(combine_range);

namespace {

std::size_t block_start(std::size_t block, const Vector& x) {
  return 2 * std::min(block * block_size, x.padded_size());
}

void combine_one(Vector& y, bool accumulate, Complex factor, const Vector& x) {
  const std::array terms{&x};
  const std::array results{Combination{&y, accumulate, 1, &factor}};
  combine(terms, results);
}

}  // namespace

Complex dot(const Vector& left, const Vector& right) {
  std::array<double, 2> sums{};
  ordered_sum(blocks_in(left.size()), left.size(), sums, [&](std::size_t block, std::size_t, double* partial) {
    HWY_DYNAMIC_DISPATCH(dot_range)
    (left.doubles(), right.doubles(), block_start(block, left), block_start(block + 1, left), partial);
  });
  return {sums[0], sums[1]};
}

std::vector<Complex> column_overlaps(const Vector& left, const Vector& right, std::size_t size) {
  const std::size_t count = right.size() / size;
  std::vector<Complex> overlaps(left.size() / size * count);
  for (std::size_t i = 0; i < left.size() / size; ++i) {
    const std::span row(reinterpret_cast<double*>(&overlaps[i * count]), 2 * count);
    ordered_sum(blocks_in(size), right.size(), row, [&](std::size_t block, std::size_t, double* partial) {
      for (std::size_t j = 0; j < count; ++j) {
        Complex sum;
        for (std::size_t at = block * block_size; at < std::min(size, (block + 1) * block_size); ++at)
          sum += std::conj(left[i * size + at]) * right[j * size + at];
        partial[2 * j] = sum.real();
        partial[2 * j + 1] = sum.imag();
      }
    });
  }
  return overlaps;
}

double norm(const Vector& x) { return std::sqrt(dot(x, x).real()); }

void combine(std::span<const Vector* const> terms, std::span<const Combination> results) {
  if (results.empty()) return;
  std::vector<Addend> addends;
  addends.reserve(2 * terms.size() * results.size());
  const auto collect = [&](const Complex* coefficients, bool imaginary) {
    const std::size_t first = addends.size();
    for (std::size_t r = 0; r < terms.size(); ++r) {
      const double factor = imaginary ? coefficients[r].imag() : coefficients[r].real();
      if (factor != 0) addends.push_back({factor, terms[r]->doubles()});
    }
    return std::span<const Addend>(addends).subspan(first);
  };
  std::vector<Recipe> recipes;
  recipes.reserve(results.size());
  for (const Combination& result : results) {
    recipes.push_back({result.out->doubles(), result.accumulate, result.phase, collect(result.coefficients, true),
                       collect(result.coefficients, false)});
  }
  const Vector& shape = *results.front().out;
  parallel_for(blocks_in(shape.size()), shape.size(), [&](std::size_t block, std::size_t) {
    HWY_DYNAMIC_DISPATCH(combine_range)(recipes, block_start(block, shape), block_start(block + 1, shape));
  });
}

void assign(Vector& y, Complex factor, const Vector& x) { combine_one(y, false, factor, x); }

void add(Vector& y, Complex factor, const Vector& x) { combine_one(y, true, factor, x); }

void set_zero(Vector& y) { combine_one(y, false, 0, y); }

}  // namespace ketsweep::detail
#endif
