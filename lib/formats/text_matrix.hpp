#pragma once

#include "formats/data_file.hpp"
#include "formats/stored_matrix.hpp"

namespace ketsweep::detail {

enum class MatrixShape {
  square,
  vector  ///< one row or one column
};

/// A table of real or complex numbers, as from numpy.savetxt, Octave's dlmwrite or a spreadsheet. Unlike the other
/// formats it does not state its size, so it must have this shape.
StoredMatrix parse_text_matrix(const DataFile& file, MatrixShape shape);

}  // namespace ketsweep::detail
