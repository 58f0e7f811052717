#include "engines/lanczos/float_lanczos.hpp"

#include <cmath>

#include "kernels/split_spins/flush_to_zero.hpp"
#include "linalg/eigensystem.hpp"

namespace ketsweep::detail {

namespace {

/// A register with each vector's number in both parts of its amplitude.
template <class Lanes, class Number>
Lanes in_lanes(const Number& number_of) {
  Lanes lanes{};
  for (std::size_t i = 0; i < sizeof(Lanes) / sizeof(float); ++i) lanes[i] = static_cast<float>(number_of(i / 2));
  return lanes;
}

/// Four floats, whatever they belong to: loops over single vectors take two rows at a time.
using Quad = FloatAmplitudePair;

template <class Lanes>
Quad repeated(Lanes lanes) {
  constexpr std::size_t last = sizeof(Lanes) / sizeof(float) - 1;
  return Quad{lanes[0], lanes[1], lanes[last - 1], lanes[last]};
}

/// The first quad of a block, and the one after its last. Blocks begin at even rows, and zeros follow an odd last row.
template <class Lanes>
std::pair<std::size_t, std::size_t> quads_of(const RowBlock& block) {
  constexpr std::size_t rows = sizeof(Quad) / sizeof(Lanes);
  return {block.first / rows, (block.first + block.rows + rows - 1) / rows};
}

}  // namespace

/// A sum over the basis, with complex coefficients.
template <class Lanes>
struct FloatLanczos<Lanes>::Combination {
  struct Term {
    const Quad* vector;
    Quad real;
    Quad imaginary;
  };
  static constexpr std::size_t run = 4;

  Combination(FloatLanczos& owner, const Coefficients& coefficients) : count(owner.scales_.size()) {
    for (std::size_t k = 0; k < count; ++k) {
      const auto scaled = [&](std::size_t v) { return coefficients[v][k] * owner.scales_[k][v]; };
      terms[k] = {reinterpret_cast<const Quad*>(owner.basis(k)),
                  repeated(in_lanes<Lanes>([&](std::size_t v) { return scaled(v).real(); })),
                  repeated(in_lanes<Lanes>([&](std::size_t v) { return scaled(v).imag(); }))};
    }
  }

  /// The quads from `first` on, which the padding of the vectors always has.
  [[gnu::always_inline]] void at(std::size_t first, Quad (&sums)[run]) const {
    Quad by_real[run]{};
    Quad by_imaginary[run]{};
    for (std::size_t k = 0; k < count; ++k) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < run; ++i) {
        by_real[i] += terms[k].real * terms[k].vector[first + i];
        by_imaginary[i] += terms[k].imaginary * terms[k].vector[first + i];
      }
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < run; ++i) sums[i] = by_real[i] + times_i(by_imaginary[i]);
  }

  std::size_t count;
  std::array<Term, most_products + 1> terms{};
};

template <class Lanes>
std::vector<Complex> FloatLanczos<Lanes>::Spectrum::sum(std::span<const double> weights, double time,
                                                        Complex factor) const {
  std::vector<Complex> coefficients(values.size());
  for (std::size_t mode = 0; mode < values.size(); ++mode) {
    const Complex amplitude = factor * weights[mode] * std::polar(1.0, -values[mode] * time);
    for (std::size_t k = 0; k < values.size(); ++k) coefficients[k] += modes[mode * values.size() + k] * amplitude;
  }
  return coefficients;
}

template <class Lanes>
Lanes* FloatLanczos<Lanes>::basis(std::size_t number) {
  const std::size_t size = rows_.rows().size();
  while (basis_.size() <= number) {
    Vector& fresh = *basis_.emplace_back(workspace_.borrow(size));
    Lanes* lanes = reinterpret_cast<Lanes*>(fresh.data());
    std::fill(lanes + size, lanes + fresh.padded_size(), Lanes{});
  }
  return reinterpret_cast<Lanes*>(basis_[number]->data());
}

template <class Lanes>
template <class Work>
typename FloatLanczos<Lanes>::Numbers FloatLanczos<Lanes>::sum_over_blocks(const Work& work) {
  Numbers sums{};
  const StoredRows& rows = rows_.rows();
  ordered_sum(rows.blocks().size(), rows.work(), sums, [&](std::size_t number, std::size_t, double* partial) {
    const splitting::FlushToZero flushed;
    const auto lanes = work(number, rows.blocks()[number]);
    for (std::size_t i = 0; i < sizeof lanes / sizeof lanes[0]; ++i) partial[i / 2 % vectors] += lanes[i];
  });
  return sums;
}

template <class Lanes>
void FloatLanczos<Lanes>::load(std::array<const Complex*, vectors> from) {
  Lanes* start = basis(0);
  const Numbers squares = sum_over_blocks([&](std::size_t, const RowBlock& block) {
    std::array<double, 2 * vectors> sums{};
    for (std::size_t v = 0; v < vectors; ++v)
      for (const Complex amplitude : std::span(from[v] + block.first, block.rows)) sums[2 * v] += std::norm(amplitude);
    return sums;
  });
  Numbers inverse{};
  for (std::size_t v = 0; v < vectors; ++v) {
    spectra_[v].length = std::sqrt(squares[v]);
    inverse[v] = squares[v] > 0 ? 1 / spectra_[v].length : 0;
  }
  sum_over_blocks([&](std::size_t, const RowBlock& block) {
    for (std::size_t row = block.first; row < block.first + block.rows; ++row) {
      for (std::size_t v = 0; v < vectors; ++v) {
        start[row][2 * v] = static_cast<float>(inverse[v] * from[v][row].real());
        start[row][2 * v + 1] = static_cast<float>(inverse[v] * from[v][row].imag());
      }
    }
    return Lanes{};
  });
}

// Truncation and rounding change the norm a little, which the true evolution does not.
template <class Lanes>
void FloatLanczos<Lanes>::store(std::array<Complex*, vectors> to) {
  const Lanes* end = basis(0);
  const Numbers squares = sum_over_blocks([&](std::size_t, const RowBlock& block) {
    std::array<double, 2 * vectors> sums{};
    for (const Lanes* row = end + block.first; row < end + block.first + block.rows; ++row)
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += static_cast<double>((*row)[i]) * (*row)[i];
    return sums;
  });
  sum_over_blocks([&](std::size_t, const RowBlock& block) {
    for (std::size_t v = 0; v < vectors; ++v) {
      const double factor = squares[v] > 0 ? spectra_[v].length / std::sqrt(squares[v]) : 0;
      for (std::size_t row = block.first; row < block.first + block.rows; ++row)
        to[v][row] = factor * Complex(end[row][2 * v], end[row][2 * v + 1]);
    }
    return Lanes{};
  });
}

template <class Lanes>
void FloatLanczos<Lanes>::extend() {
  const std::size_t j = scales_.size() - 1;
  Lanes* next = basis(j + 1);
  const Lanes* last = basis(j);
  const Lanes* before = basis(j > 0 ? j - 1 : 0);
  const Numbers scale = scales_[j];
  const auto factor = in_lanes<Lanes>([&](std::size_t v) { return scale[v]; });
  const auto back =
      in_lanes<Lanes>([&](std::size_t v) { return j > 0 ? off_diagonals_[v].back() * scales_[j - 1][v] : 0; });
  const Numbers overlaps = sum_over_blocks([&](std::size_t number, const RowBlock& block) {
    Lanes sum{};
    block.multiply(rows_.values(number), last, [=, &sum, diagonal = rows_.diagonal()](std::size_t row, Lanes product) {
      const Lanes own = last[row];
      const Lanes image = factor * (product + diagonal[row] * own) - back * before[row];
      next[row] = image;
      sum += image * own;
    });
    return sum;
  });
  const Quad along = repeated(in_lanes<Lanes>([&](std::size_t v) { return overlaps[v] * scale[v] * scale[v]; }));
  const Numbers squares = sum_over_blocks([&](std::size_t, const RowBlock& block) {
    Quad* image = reinterpret_cast<Quad*>(next);
    const Quad* own = reinterpret_cast<const Quad*>(last);
    Quad sums[4]{};
    const auto [first, end] = quads_of<Lanes>(block);
    for (std::size_t i = first; i < end; i += 4) {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k) {
        const Quad rest = image[i + k] - along * own[i + k];
        image[i + k] = rest;
        sums[k] += rest * rest;
      }
    }
    return sums[0] + sums[1] + sums[2] + sums[3];
  });
  Numbers& next_scale = scales_.emplace_back();
  for (std::size_t v = 0; v < vectors; ++v) {
    diagonals_[v].push_back(overlaps[v] * scale[v]);
    off_diagonals_[v].push_back(std::sqrt(squares[v]));
    next_scale[v] = squares[v] > 0 ? 1 / off_diagonals_[v].back() : 0;
  }
  products_ += vectors;
}

// Basis vector m enters with a weight of at most β_1 ⋯ β_m·t^m/m!. The last one is taken in with a guess for its entry
// on the diagonal, which costs no product, and leaves an error of about the weight of the next.
template <class Lanes>
double FloatLanczos<Lanes>::expand(double time, double rate) {
  scales_.assign(1, {});
  scales_[0].fill(1);
  Numbers weights = scales_[0];
  for (std::size_t v = 0; v < vectors; ++v) diagonals_[v].clear(), off_diagonals_[v].clear();
  double excess = HUGE_VAL;
  while (excess > 1 && scales_.size() <= most_products) {
    extend();
    const auto m = static_cast<double>(scales_.size() - 1);
    excess = 0;
    for (std::size_t v = 0; v < vectors; ++v) {
      const double turn = off_diagonals_[v].back() * time;
      const double mismatch = m > 1 ? std::abs(diagonals_[v].back() - diagonals_[v].end()[-2]) * time : HUGE_VAL;
      weights[v] *= turn / m;
      excess = std::max(excess, weights[v] * std::min(1.0, std::max(turn, mismatch) / (m + 1)) / (rate * time));
    }
  }
  for (std::size_t v = 0; v < vectors; ++v) {
    diagonals_[v].push_back(diagonals_[v].back());
    auto [values, modes] = tridiagonal_eigensystem(diagonals_[v], off_diagonals_[v]);
    spectra_[v].values = std::move(values);
    spectra_[v].modes = std::move(modes);
  }
  // An error that is no number ends the step, and shows in the value.
  return excess > 1 && std::isfinite(excess) ? time / std::ceil(std::pow(excess, 1.0 / most_products)) : time;
}

template <class Lanes>
void FloatLanczos<Lanes>::contract(const std::array<Coefficients, 2>& combinations, std::span<double> sums)
  requires(vectors == 2)
{
  const Combination one(*this, combinations[0]);
  const Combination other(*this, combinations[1]);
  Lanes* right = basis(scales_.size());
  Lanes* left = basis(scales_.size() + 1);
  sum_over_blocks([&](std::size_t, const RowBlock& block) {
    for (std::size_t row = block.first; row < block.first + block.rows; row += Combination::run) {
      Quad a[Combination::run];
      Quad b[Combination::run];
      one.at(row, a);
      other.at(row, b);
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Combination::run; ++i) {
        right[row + i] = Lanes{a[i][0], a[i][1], b[i][0], b[i][1]};
        left[row + i] = Lanes{a[i][2], a[i][3], b[i][2], b[i][3]};
      }
    }
    return Lanes{};
  });
  const StoredRows& rows = rows_.rows();
  ordered_sum(rows.blocks().size(), rows.work(), sums, [&](std::size_t number, std::size_t, double* partial) {
    const splitting::FlushToZero flushed;
    contract_block<Lanes>(rows, rows.blocks()[number], left, right, {partial, sums.size()});
  });
  products_ += 2;
}

template <class Lanes>
void FloatLanczos<Lanes>::advance(double time) {
  Coefficients coefficients;
  for (std::size_t v = 0; v < vectors; ++v) {
    std::vector<double> start(scales_.size());
    for (std::size_t mode = 0; mode < start.size(); ++mode) start[mode] = spectra_[v].start(mode);
    coefficients[v] = spectra_[v].sum(start, time, 1);
  }
  const Combination moved(*this, coefficients);
  Quad* out = reinterpret_cast<Quad*>(basis(0));
  sum_over_blocks([&](std::size_t, const RowBlock& block) {
    const auto [first, end] = quads_of<Lanes>(block);
    for (std::size_t i = first; i < end; i += Combination::run) {
      Quad sums[Combination::run];
      moved.at(i, sums);
      for (std::size_t k = 0; k < Combination::run; ++k) out[i + k] = sums[k];
    }
    return Lanes{};
  });
}

template class FloatLanczos<FloatAmplitude>;
template class FloatLanczos<FloatAmplitudePair>;

}  // namespace ketsweep::detail
