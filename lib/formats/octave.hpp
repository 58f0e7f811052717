#pragma once

#include "formats/data_file.hpp"
#include "formats/stored_matrix.hpp"

namespace ketsweep::detail {

/// Whether it is what Octave's `save` writes by default: text whose comments give each variable's type and size.
bool is_octave_text(const DataFile& file);

/// Its one variable: a full, diagonal or sparse matrix, or a number.
StoredMatrix parse_octave_text(const DataFile& file);

}  // namespace ketsweep::detail
