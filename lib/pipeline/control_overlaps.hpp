#pragma once

#include "problem/model.hpp"

namespace ketsweep::detail {

/// Tr(H_m·H_n)/N: exact for spin terms, and up to dimension 256; otherwise from a random sample of states.
std::vector<std::vector<double>> control_overlaps_of(const Model& model);

}  // namespace ketsweep::detail
