#pragma once

#include <vector>

#include "ketsweep/spin_operator.hpp"
#include "support/dense.hpp"
#include "support/sampler.hpp"

/// References for sites with any numbers of levels.
namespace ketsweep::test {

using Levels = std::vector<int>;

std::size_t states_of(const Levels& levels);

/// op·columns, one letter at a time. It knows A, Ad, N, Sx, Sy, Sz, Sp and Sm.
Column image_on(const Levels& levels, const SpinOperator& op, const Column& columns);
/// exp(−i·time·op)·columns, by Taylor's series in short steps.
Column evolved_on(const Levels& levels, const SpinOperator& op, double time, Column columns);

/// A Hermitian sum of so many random terms and their adjoints, of up to `longest` letters each.
SpinOperator random_hamiltonian(const Levels& levels, int count, int longest, Sampler& sampler);

}  // namespace ketsweep::test
