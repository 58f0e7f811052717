#include "relaxation/jump_tables.hpp"

#include <cmath>

namespace ketsweep::detail {
namespace {

Matrix mirrored(const Matrix& matrix) {
  std::vector<Matrix::Entry> entries;
  entries.reserve(matrix.entries().size());
  for (const auto& [row, column, value] : matrix.entries()) entries.push_back({column, row, std::conj(value)});
  return {matrix.columns(), matrix.rows(), std::move(entries)};
}

}  // namespace

JumpTables::JumpTables(const Relaxation& relaxation, const Space& space, const DensityShare& own)
    : share(own), size(own.size), weights(own.entries()) {
  // Of the rows of Σ L†L and Σ LL†. A completely positive map has a norm of at most the root of the product of
  // theirs.
  std::array<std::vector<double>, 2> row_sums{std::vector<double>(size), std::vector<double>(size)};
  for (const HermitianParts* parts : relaxation.jumps()) {
    const Matrix jump = jump_matrix(*parts, space);
    if (std::ranges::all_of(jump.entries(), [](const auto& e) { return e.row == e.column && e.value.imag() == 0; })) {
      for (const Matrix::Entry& right : jump.entries())
        for (const Matrix::Entry& left : jump.entries())
          if (share.holds(right.row))
            weights[share.place(left.row, right.row)] += left.value.real() * right.value.real();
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
  range.real = {share.ranks.least(least) - margin, share.ranks.largest(most) + margin};
}

double JumpTables::add_decay(const Matrix& decay) {
  std::vector<double> diagonal(size);
  std::vector<double> row_sums(size);
  std::vector<Matrix::Entry> rest;
  for (const auto& [row, column, value] : decay.entries()) {
    (row == column ? diagonal : row_sums)[row] += std::abs(value);
    if (row != column) rest.push_back({row, column, -value / 2.0});
  }
  for (std::size_t j = share.first; share.holds(j); ++j)
    for (std::size_t i = 0; i < size; ++i) weights[share.place(i, j)] -= (diagonal[i] + diagonal[j]) / 2;
  if (rest.empty()) return 0;
  std::vector<Matrix::Entry> ones(size);
  for (std::size_t i = 0; i < size; ++i) ones[i] = {i, i, 1};
  const RowList identity(Matrix(size, size, std::move(ones)));
  const RowList half(Matrix(size, size, std::move(rest)));
  for (auto& list : sandwiches) list.insert(list.end(), {{half, identity}, {identity, half}});
  return std::ranges::max(row_sums);
}

}  // namespace ketsweep::detail
