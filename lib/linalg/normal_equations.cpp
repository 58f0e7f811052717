#include "linalg/normal_equations.hpp"

#include <algorithm>
#include <type_traits>

#include "core/supervision.hpp"
#include "linalg/lapack.hpp"

namespace ketsweep::detail {
namespace {

// The columns in one call of BLAS.
constexpr int normal_block = 128;
constexpr int unit_stride = 1;

/// Calls the routine for this type of number.
template <class Real, class Single, class Double, class... Arguments>
void in_precision(const Single& single, const Double& twice, Arguments... arguments) {
  if constexpr (std::is_same_v<Real, float>) {
    single(arguments...);
  } else {
    twice(arguments...);
  }
}

/// Calls work(first, count) for each block of `size` rows or columns. Long and short blocks of a triangle take turns,
/// so that each thread gets an even share.
template <class Work>
void for_each_block(int size, std::size_t operations, const Work& work) {
  const int blocks = (size + normal_block - 1) / normal_block;
  parallel_for(static_cast<std::size_t>(blocks), operations / 64, [&](std::size_t item, std::size_t) {
    report_work(operations / 64 / static_cast<std::size_t>(blocks));
    const auto half = static_cast<int>(item / 2);
    const int first = normal_block * (item % 2 == 0 ? half : blocks - 1 - half);
    work(first, std::min(normal_block, size - first));
  });
}

/// A matrix within a larger one, whose columns are `stride` apart.
template <class Real>
struct Submatrix {
  Real* data;
  int stride;

  [[nodiscard]] Real* at(int row, int column) const {
    return data + static_cast<std::ptrdiff_t>(column) * stride + row;
  }
};

/// The lower triangle of `out` becomes factor·A·Aᵀ + kept·out, for A of size × inner. With `transposed`, Aᵀ is given.
template <class Real>
void add_gram(Submatrix<Real> out, Real kept, Real factor, Submatrix<Real> a, int size, int inner, bool transposed) {
  const auto from_row = [&](int row) { return transposed ? a.at(0, row) : a.at(row, 0); };
  const char* left = transposed ? "T" : "N";
  const char* right = transposed ? "N" : "T";
  for_each_block(size, static_cast<std::size_t>(size) * size * inner / 2, [&](int first, int count) {
    const int height = size - first;
    in_precision<Real>(sgemm_, dgemm_, left, right, &height, &count, &inner, &factor, from_row(first), &a.stride,
                       from_row(first), &a.stride, &kept, out.at(first, first), &out.stride, 1, 1);
  });
}

/// Cholesky's factor in place of the lower triangle, block column after block column.
template <class Real>
bool cholesky(Submatrix<Real> a, int size) {
  const Real one = 1;
  for (int first = 0; first < size; first += normal_block) {
    const int width = std::min(normal_block, size - first);
    const int next = first + width;
    int status = 0;
    in_precision<Real>(spotrf_, dpotrf_, "L", &width, a.at(first, first), &a.stride, &status, 1);
    if (status != 0) return false;
    for_each_block(size - next, static_cast<std::size_t>(size - next) * width * width, [&](int row, int count) {
      in_precision<Real>(strsm_, dtrsm_, "R", "L", "T", "N", &count, &width, &one, a.at(first, first), &a.stride,
                         a.at(next + row, first), &a.stride, 1, 1, 1, 1);
    });
    if (next < size)
      add_gram<Real>({a.at(next, next), a.stride}, 1, -1, {a.at(next, first), a.stride}, size - next, width, false);
  }
  return true;
}

template <class Real>
std::vector<Real> matrix_times(std::span<const Real> matrix, std::span<const Real> x, bool transposed) {
  std::vector<Real> result(matrix.size() / x.size());
  const auto rows = static_cast<int>(transposed ? x.size() : result.size());
  const auto columns = static_cast<int>(transposed ? result.size() : x.size());
  const Real one = 1;
  for_each_block(static_cast<int>(result.size()), 8 * matrix.size(), [&](int first, int count) {
    const Real* part = matrix.data() + static_cast<std::ptrdiff_t>(first) * (transposed ? rows : 1);
    in_precision<Real>(sgemv_, dgemv_, transposed ? "T" : "N", transposed ? &rows : &count,
                       transposed ? &count : &columns, &one, part, &rows, x.data(), &unit_stride, &one,
                       result.data() + first, &unit_stride, 1);
  });
  return result;
}

template <class Real>
class NormalEquationsIn final : public NormalEquations {
 public:
  NormalEquationsIn(std::size_t rows, std::size_t columns)
      : rows_(rows),
        columns_(columns),
        size_(static_cast<int>(std::min(rows, columns))),
        stride_(size_ + padding),
        matrix_(rows * columns),
        gram_(static_cast<std::size_t>(stride_) * size_),
        factor_(gram_.size()) {}

  void assemble(Body<std::size_t, std::span<double>> write) override {
    std::vector<std::vector<double>> scratch(worker_count());
    parallel_for(columns_, matrix_.size() / 4, [&](std::size_t j, std::size_t worker) {
      scratch[worker].resize(rows_);
      write(j, scratch[worker]);
      std::transform(scratch[worker].begin(), scratch[worker].end(), &matrix_[j * rows_], narrowed);
    });
    add_gram<Real>({gram_.data(), stride_}, 0, 1, {matrix_.data(), static_cast<int>(rows_)}, size_,
                   static_cast<int>(std::max(rows_, columns_)), !is_wide());
  }

  bool factorize(double damping) override {
    const Submatrix<Real> from{gram_.data(), stride_};
    const Submatrix<Real> to{factor_.data(), stride_};
    for_each_block(size_, 8 * gram_.size(), [&](int first, int count) {
      for (int j = first; j < first + count; ++j) {
        std::copy(from.at(first, j), from.at(size_, j), to.at(first, j));
        *to.at(j, j) += narrowed(damping);
      }
    });
    return cholesky(to, size_);
  }

  // (AᵀA + λ)⁻¹·Aᵀ = Aᵀ·(AAᵀ + λ)⁻¹
  [[nodiscard]] std::vector<double> solve(std::span<const double> b) const override {
    std::vector<Real> x(b.size());
    std::transform(b.begin(), b.end(), x.begin(), narrowed);
    if (!is_wide()) x = matrix_times<Real>(matrix_, x, true);
    for (const char* form : {"N", "T"})
      in_precision<Real>(strsv_, dtrsv_, "L", form, "N", &size_, factor_.data(), &stride_, x.data(), &unit_stride, 1, 1,
                         1);
    if (is_wide()) x = matrix_times<Real>(matrix_, x, true);
    return {x.begin(), x.end()};
  }

 private:
  // Columns that are a power of two apart would crowd into a few sets of the cache.
  static constexpr int padding = 16;

  static constexpr auto narrowed = [](double x) { return static_cast<Real>(x); };
  [[nodiscard]] bool is_wide() const { return rows_ < columns_; }

  std::size_t rows_;
  std::size_t columns_;
  int size_;
  int stride_;
  std::vector<Real> matrix_;
  std::vector<Real> gram_;
  std::vector<Real> factor_;
};

}  // namespace

std::unique_ptr<NormalEquations> make_normal_equations(std::size_t rows, std::size_t columns, bool single_precision) {
  if (single_precision) return std::make_unique<NormalEquationsIn<float>>(rows, columns);
  return std::make_unique<NormalEquationsIn<double>>(rows, columns);
}

std::vector<double> times_vector(std::span<const double> matrix, std::span<const double> x, bool transposed) {
  return matrix_times(matrix, x, transposed);
}

}  // namespace ketsweep::detail
