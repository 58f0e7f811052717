#pragma once

#include "hilbert/words.hpp"
#include "kernels/sparse/stored_rows.hpp"

namespace ketsweep::detail {

/// A part may be null.
std::shared_ptr<const StoredRows> rows_of_matrices(std::span<const Matrix* const> parts, std::size_t dimension);

/// In a reduced space. Whoever asks for the same words there shares the rows, for as long as anyone holds them.
std::shared_ptr<const StoredRows> rows_of_words(std::span<const Words* const> parts, const Space& space);

/// About how many entries off the diagonal the drift, the controls and the shifts have in a reduced space.
double stored_couplings(const Space& space);

}  // namespace ketsweep::detail
