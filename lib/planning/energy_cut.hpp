#pragma once

#include "ketsweep/options.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// Makes the model keep to a cut in energy, if a blockade leaves few of its basis states low enough to matter.
void cut_in_energy(Model& model, const Options& options, bool vectors_fit);

}  // namespace ketsweep::detail
