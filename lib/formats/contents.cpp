#include "formats/contents.hpp"

#include "formats/foreign.hpp"
#include "formats/matrix_market.hpp"
#include "formats/memory_check.hpp"
#include "formats/npy.hpp"
#include "formats/npz.hpp"
#include "formats/octave.hpp"
#include "formats/pauli_list.hpp"

namespace ketsweep::detail {
namespace {

bool is_matrix_market(const DataFile& file) {
  const auto first = Lines(file.content, file.name).next();
  return first && first->text.starts_with('%');
}

/// Nothing if the file holds a matrix.
std::optional<PauliList> pauli_list_in(const DataFile& file, const OperatorFormat& format) {
  if (file.kind != DataKind::text || is_matrix_market(file) || is_octave_text(file)) return std::nullopt;
  refuse_foreign_operator(file);
  return parse_pauli_list(file.content, file.name, format);
}

}  // namespace

StoredMatrix stored_matrix_in(const DataFile& file, MatrixShape shape) {
  if (file.kind == DataKind::npy) return NpyArray(file.content, file.name).matrix();
  if (file.kind == DataKind::zip) return parse_npz(file.content, file.name);
  if (is_matrix_market(file)) return parse_matrix_market(file.content, file.name);
  if (is_octave_text(file)) return parse_octave_text(file);
  refuse_foreign_operator(file);
  return parse_text_matrix(file, shape);
}

Matrix matrix_in(DataFile file) {
  StoredMatrix stored = stored_matrix_in(file);
  std::string().swap(file.content);
  return {stored.rows, stored.columns, std::move(stored.entries)};
}

Operator operator_in(DataFile file, const OperatorFormat& format, int spins) {
  // An operator has no names that could hold a dash.
  if (file.kind == DataKind::text) file.content = with_plain_minus(std::move(file.content));
  std::optional<PauliList> list = pauli_list_in(file, format);
  if (!list) {
    if (format.order)
      refuse("{}: holds a matrix, but `order` is for Pauli labels; site 0 is always the highest bit of an index",
             file.name);
    return matrix_in(std::move(file));
  }
  if (spins > 0 && list->qubits > 0 && std::cmp_not_equal(list->qubits, spins) && format.on_warning)
    format.on_warning(fmt::format("{}: the labels have {} letters, but the system has {} spins; qubit 0 is site 0",
                                  file.name, list->qubits, spins));
  return SpinOperator(std::move(list->terms));
}

std::vector<Complex> vector_in(const DataFile& file) {
  std::vector<Complex> values;
  if (file.kind == DataKind::npy) {  // a state may fill much of the memory, so it takes no detour through entries
    const NpyArray array(file.content, file.name);
    const auto& shape = array.shape();
    if (shape.empty() || shape.size() > 2 || (shape.size() == 2 && shape[0] != 1 && shape[1] != 1))
      array.refuse_shape("(N,), (N, 1) or (1, N) for a state");
    reserve_checked(values, array.size(), file.name);
    for (std::size_t element = 0; element < array.size(); ++element) values.push_back(array.number(element));
    return values;
  }
  const StoredMatrix stored = stored_matrix_in(file, MatrixShape::vector);
  if (stored.rows != 1 && stored.columns != 1)
    refuse("{}: the matrix is {} x {}, but a state is one row or one column", file.name, stored.rows, stored.columns);
  reserve_checked(values, stored.rows * stored.columns, file.name);
  values.resize(stored.rows * stored.columns);
  for (const auto& [row, column, value] : stored.entries) values[row + column] += value;
  return values;
}

}  // namespace ketsweep::detail
