#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>

#include "core/parallel.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {
namespace {

// The columns that are finished together. Their square on the diagonal is computed whole, so small matrices take fewer.
constexpr std::size_t widest_block = 32;
constexpr std::size_t narrowest_block = 8;

/// An amplitude in one register, which every instruction set has.
using Amplitude = double __attribute__((vector_size(16), may_alias));

Amplitude times(Complex factor, Amplitude x) { return factor.real() * x + factor.imag() * Amplitude{-x[1], x[0]}; }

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
struct Sandwich {
  RowList left;
  RowList right;
};

Matrix mirrored(const Matrix& matrix) {
  std::vector<Matrix::Entry> entries;
  entries.reserve(matrix.entries().size());
  for (const auto& [row, column, value] : matrix.entries()) entries.push_back({column, row, std::conj(value)});
  return {matrix.columns(), matrix.rows(), std::move(entries)};
}

/// D(x) = weights ∘ x + Σ sandwiches. The weights hold the real diagonal jumps, and the diagonal of Σ L†L + loss.
struct JumpTables {
  JumpTables(const Relaxation& relaxation, const Space& space) : size(space.size()), weights(size * size) {
    // Of the rows of Σ L†L and Σ LL†. A completely positive map has a norm of at most the root of the product of
    // theirs.
    std::array<std::vector<double>, 2> row_sums{std::vector<double>(size), std::vector<double>(size)};
    for (const HermitianParts* parts : relaxation.jumps()) {
      const Matrix jump = jump_matrix(*parts, space);
      if (std::ranges::all_of(jump.entries(), [](const auto& e) { return e.row == e.column && e.value.imag() == 0; })) {
        for (const Matrix::Entry& right : jump.entries())
          for (const Matrix::Entry& left : jump.entries())
            weights[right.row * size + left.row] += left.value.real() * right.value.real();
        continue;
      }
      const std::array both{jump, mirrored(jump)};
      for (std::size_t side = 0; side < 2; ++side) {
        sandwiches[side].push_back({RowList(both[side]), RowList(both[side])});
        for (const Matrix square = adjoint_times_itself(both[side]); const Matrix::Entry& entry : square.entries())
          row_sums[side][entry.row] += std::abs(entry.value);
      }
    }
    range.imaginary = std::sqrt(std::ranges::max(row_sums[0]) * std::ranges::max(row_sums[1]));
    const double margin = range.imaginary + add_decay(decay_matrix(relaxation, space));
    const auto [least, most] = std::ranges::minmax(weights);
    range.real = {least - margin, most + margin};
  }

  /// Adds −{decay, x}/2. Returns a bound on the norm of what does not go into the weights.
  double add_decay(const Matrix& decay) {
    std::vector<double> diagonal(size);
    std::vector<double> row_sums(size);
    std::vector<Matrix::Entry> rest;
    for (const auto& [row, column, value] : decay.entries()) {
      (row == column ? diagonal : row_sums)[row] += std::abs(value);
      if (row != column) rest.push_back({row, column, -value / 2.0});
    }
    for (std::size_t j = 0; j < size; ++j)
      for (std::size_t i = 0; i < size; ++i) weights[j * size + i] -= (diagonal[i] + diagonal[j]) / 2;
    if (rest.empty()) return 0;
    std::vector<Matrix::Entry> ones(size);
    for (std::size_t i = 0; i < size; ++i) ones[i] = {i, i, 1};
    const RowList identity(Matrix(size, size, std::move(ones)));
    const RowList half(Matrix(size, size, std::move(rest)));
    for (auto& list : sandwiches) list.insert(list.end(), {{half, identity}, {identity, half}});
    return std::ranges::max(row_sums);
  }

  std::size_t size;
  std::vector<double> weights;
  std::array<std::vector<Sandwich>, 2> sandwiches;  ///< of D, and of D†
  NumericalRange range;
};

/// The matrices are Hermitian. So x·H is the adjoint of H·x, and only the upper half is computed, and then mirrored.
class JumpDamping final : public Damping {
 public:
  explicit JumpDamping(std::shared_ptr<const JumpTables> tables)
      : tables_(std::move(tables)),
        size_(tables_->size),
        block_(size_ < 4 * widest_block ? narrowest_block : widest_block) {}

  [[nodiscard]] std::shared_ptr<Damping> copy_on(Workspace& /*workspace*/) const override {
    return std::make_shared<JumpDamping>(tables_);
  }

  void apply(const DampedSum& sum) override {
    const std::size_t blocks = (size_ + block_ - 1) / block_;
    const std::size_t items = blocks * (sum.x->size() / (size_ * size_));
    mixtures_.resize(worker_count());
    parallel_for(items, sum.x->size(), [&](std::size_t item, std::size_t worker) {
      // Later blocks are taller, so short and tall ones take turns.
      const std::size_t turn = item % blocks;
      const std::size_t first = block_ * (turn % 2 == 0 ? turn / 2 : blocks - 1 - turn / 2);
      const Window columns{first, std::min(first + block_, size_)};
      const std::size_t offset = item / blocks * size_ * size_;
      for (std::size_t j = first; j < columns.end; ++j) write_column(sum, offset, j, columns.end, mixtures_[worker]);
      finish_block(sum, offset, columns);
    });
  }

  [[nodiscard]] NumericalRange range() const override { return tables_->range; }
  [[nodiscard]] bool on_densities() const override { return true; }

 private:
  static const Amplitude* at(const Vector* vector, std::size_t place) {
    return vector == nullptr ? nullptr : reinterpret_cast<const Amplitude*>(vector->data() + place);
  }

  /// All but the commutator, in the rows below `end`.
  void write_column(const DampedSum& sum, std::size_t offset, std::size_t j, std::size_t end, Vector& mixture) const {
    const std::size_t start = offset + j * size_;
    const Amplitude* const x = at(sum.x, offset);
    const Amplitude* const own = at(sum.x, start);
    const Amplitude* const addend = at(sum.addend, start);
    const Amplitude* const source = at(sum.source, start);
    auto* const out = reinterpret_cast<Amplitude*>(sum.out->data() + start);
    const double* const weights = &tables_->weights[j * size_];
    const double damp = sum.damp;
    const double shift = sum.shift;
    const double source_factor = sum.source_factor;
    for (std::size_t i = 0; i < end; ++i) {
      Amplitude entry = (damp * weights[i] + shift) * own[i];
      if (addend != nullptr) entry += addend[i];
      if (source != nullptr) entry += source_factor * source[i];
      out[i] = entry;
    }
    for (const auto& [left, right] : tables_->sandwiches[sum.adjoint ? 1 : 0]) {
      const std::size_t first = right.starts[j];
      const std::size_t last = right.starts[j + 1];
      if (last == first + 1)
        left.add_product(damp * std::conj(right.value(first)), x + right.items[first].column * size_, out, end);
      if (last <= first + 1) continue;
      if (mixture.size() == 0) mixture = Vector(size_);
      auto* const mixed = reinterpret_cast<Amplitude*>(mixture.data());
      std::fill_n(mixture.data(), size_, Complex());
      for (std::size_t item = first; item < last; ++item) {
        const Complex factor = std::conj(right.value(item));
        const Amplitude* const column = x + right.items[item].column * size_;
        for (std::size_t i = 0; i < size_; ++i) mixed[i] += times(factor, column[i]);
      }
      left.add_product(damp, mixed, out, end);
    }
  }

  /// Adds the commutator, and writes the rows that mirror these columns. With a dimension of 2^n the entries of a row
  /// evict each other from the cache, so they pass through a tile, and memory is met only along columns.
  void finish_block(const DampedSum& sum, std::size_t offset, Window columns) const {
    const Amplitude* const image = at(sum.image, offset);
    auto* const out = reinterpret_cast<Amplitude*>(sum.out->data() + offset);
    const Amplitude conjugate{1, -1};
    const Amplitude turn{sum.turn, -sum.turn};
    const std::size_t size = size_;
    const std::size_t width = columns.end - columns.begin;
    Amplitude tile[widest_block][widest_block];  // NOLINT(modernize-avoid-c-arrays): a template drops may_alias
    for (std::size_t top = 0; top < columns.end; top += block_) {
      const std::size_t height = std::min(block_, columns.end - top);
      const std::size_t mirror = top * size + columns.begin;
      for (std::size_t i = 0; image != nullptr && i < height; ++i)
        for (std::size_t j = 0; j < width; ++j) tile[j][i] = conjugate * image[mirror + i * size + j];
      for (std::size_t j = 0; j < width; ++j) {
        const std::size_t start = (columns.begin + j) * size + top;
        if (image == nullptr) std::copy_n(out + start, height, tile[j]);
        for (std::size_t i = 0; image != nullptr && i < height; ++i) {
          const Amplitude commutator = image[start + i] - tile[j][i];
          tile[j][i] = out[start + i] += turn * Amplitude{commutator[1], commutator[0]};
        }
      }
      for (std::size_t i = 0; top < columns.begin && i < height; ++i)
        for (std::size_t j = 0; j < width; ++j) out[mirror + i * size + j] = conjugate * tile[j][i];
    }
  }

  std::shared_ptr<const JumpTables> tables_;
  std::size_t size_;
  std::size_t block_;
  std::vector<Vector> mixtures_;  ///< for each worker: the columns of x that a row of a jump joins
};

}  // namespace

std::shared_ptr<Damping> make_jump_damping(const Relaxation& relaxation, const Space& space) {
  return std::make_shared<JumpDamping>(std::make_shared<const JumpTables>(relaxation, space));
}

}  // namespace ketsweep::detail
