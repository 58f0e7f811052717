#pragma once

#include <cstddef>

#include "linalg/dense_matrix.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {

/// A column for each point. Each is a draw from the standard normal distribution, but together they fill the space far
/// more evenly than independent ones, and the first dimensions best. Each odd one is minus the one before.
DenseMatrix normal_points(std::size_t dimensions, std::size_t count, RandomStream stream);

}  // namespace ketsweep::detail
