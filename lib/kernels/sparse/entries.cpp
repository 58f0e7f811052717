#include "kernels/sparse/entries.hpp"
#include <array>
#include "kernels/sparse/couplings.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {

namespace {

std::vector<Matrix::Entry> entries_in_sector(const Words& words, const Sector& sector) {
  const CellOperator op(std::array{&words}, sector.orbits());
  std::vector<Matrix::Entry> entries;
  Shares room;
  for (std::size_t row = 0; row < sector.size(); ++row) {
    entries.push_back({row, row, op.diagonal(0, sector.row(row).state)});
    sector.for_row(op, row, room, [&](std::size_t column, Complex factor, const Shares& shares) {
      const Complex value = factor * shares.front().second;
      entries.push_back({row, column, column == row ? value.real() : value});
    });
  }
  return entries;
}

std::vector<Matrix::Entry> entries_of_words(const Words& words, const Space& space) {
  if (space.sector() != nullptr) return entries_in_sector(words, *space.sector());
  if (space.basis() == nullptr) return to_matrix(words, space).entries();
  const Basis& basis = *space.basis();
  Couplings couplings(std::array{&words}, space);
  std::vector<Matrix::Entry> entries;
  for (std::size_t row = 0; row < basis.size(); ++row) {
    double diagonal = 0;
    for (const Couplings::WordAction& term : couplings.diagonal())
      diagonal += term.factor_in(basis[row]) * term.coefficient.real();
    entries.push_back({row, row, diagonal});
    couplings.for_row(basis[row], [&](Basis::Index other, std::uint32_t kind) {
      if (const std::uint32_t column = basis.find(other); column != Basis::absent)
        entries.push_back({row, column, couplings.kinds()[kind].front().second});
    });
  }
  return entries;
}

}  // namespace

Matrix projected(const Matrix& matrix, const Space& space) {
  if (space.basis() == nullptr) return matrix;
  std::vector<Matrix::Entry> entries;
  for (const Matrix::Entry& entry : matrix.entries()) {
    const std::uint32_t row = space.basis()->find(entry.row);
    const std::uint32_t column = row == Basis::absent ? row : space.basis()->find(entry.column);
    if (column != Basis::absent) entries.push_back({row, column, entry.value});
  }
  return {space.size(), space.size(), std::move(entries)};
}

Matrix entries_of(const HermitianOperator& op, const Space& space) {
  const std::size_t size = space.size();
  std::vector<Matrix::Entry> entries;
  if (!op.words.empty()) entries = entries_of_words(op.words, space);
  if (op.matrix) {
    const Matrix part = projected(*op.matrix, space);
    entries.insert(entries.end(), part.entries().begin(), part.entries().end());
  }
  for (const HermitianOperator::Own& part : op.own) {
    const MatrixFree own = part.in(space);
    for (std::size_t column = 0; column < size; ++column) {
      Vector unit(size);
      Vector image(size);
      unit[column] = 1;
      own.add_product(part.coefficient, unit.span(), image.span());
      for (std::size_t row = 0; row < size; ++row)
        if (image[row] != 0.0) entries.push_back({row, column, image[row]});
    }
  }
  return {size, size, std::move(entries)};
}

void add_entries(DenseMatrix& sum, double factor, const Matrix& matrix) {
  for (const auto& [row, column, value] : matrix.entries()) {
    sum.real[column * sum.rows + row] += factor * value.real();
    if (!sum.is_real()) sum.imaginary[column * sum.rows + row] += factor * value.imag();
  }
}

DenseMatrix dense_matrix_of(const Matrix& matrix) {
  DenseMatrix dense(matrix.rows(), matrix.columns(), true);
  for (const auto& [row, column, value] : matrix.entries()) dense.set(row, column, value);
  dense.simplify();
  return dense;
}

}  // namespace ketsweep::detail
