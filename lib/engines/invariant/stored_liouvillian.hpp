#pragma once

#include <memory>

#include "pipeline/engine.hpp"
#include "relaxation/liouvillian.hpp"

namespace ketsweep::detail {

/// The generator of a family's members on the model's invariant densities, as a sum of stored parts.
std::unique_ptr<Liouvillian> stored_liouvillian(const Model& model, const Family& family, const Load& load);

}  // namespace ketsweep::detail
