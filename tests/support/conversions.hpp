#pragma once

#include <optional>

#include "ketsweep/operator.hpp"
#include "linalg/vector.hpp"
#include "support/dense.hpp"

/// Between the references and the library's types.
namespace ketsweep::test {

detail::Vector vector_of(const Column& column);
Column column_of(const detail::Vector& vector);

Matrix matrix_of(const Dense& dense);
Dense dense_of(const Matrix& matrix);
MatrixFree matrix_free_of(const Dense& dense, std::optional<Interval> bounds = {});

}  // namespace ketsweep::test
