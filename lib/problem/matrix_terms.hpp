#pragma once

#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// Does what System::as_terms asks for, if it is set, and clears it. If any matrix of the Hamiltonian or the relaxation
/// is no such sum, they all stay.
Problem with_matrices_as_terms(Problem problem);

}  // namespace ketsweep::detail
