#pragma once

#include <vector>

#include "io/setting.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep::detail {

/// The problem as the tables of a problem file, but for [solver]. Arrays too large to stand there are added to
/// `inputs`. Refuses a problem that does not fit together, and one with a matrix-free operator.
Setting document_of(const Problem& problem, std::vector<InputFile>& inputs);

}  // namespace ketsweep::detail
