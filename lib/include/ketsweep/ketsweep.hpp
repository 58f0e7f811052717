#pragma once

#include <fmt/format.h>

#include "ketsweep/atoms.hpp"
#include "ketsweep/errors.hpp"
#include "ketsweep/evaluator.hpp"
#include "ketsweep/files.hpp"
#include "ketsweep/gradcheck.hpp"
#include "ketsweep/hamiltonian.hpp"
#include "ketsweep/solve.hpp"
#include "ketsweep/version.hpp"
