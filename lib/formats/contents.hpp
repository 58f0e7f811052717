#pragma once

#include <vector>

#include "formats/data_file.hpp"
#include "formats/stored_matrix.hpp"
#include "formats/text_matrix.hpp"
#include "ketsweep/files.hpp"

// What a data file holds, whatever its format.
namespace ketsweep::detail {

/// Only a plain table is held against `shape`.
StoredMatrix stored_matrix_in(const DataFile& file, MatrixShape shape = MatrixShape::square);
/// Takes the file, to free its bytes before the entries are sorted.
Matrix matrix_in(DataFile file);
/// A matrix or a Pauli list. Labels are held against `spins`, unless that is 0.
Operator operator_in(DataFile file, const OperatorFormat& format, int spins = 0);
/// One row or one column.
std::vector<Complex> vector_in(const DataFile& file);

}  // namespace ketsweep::detail
