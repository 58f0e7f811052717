#pragma once

#include <memory>
#include <string>

#include "problem/model.hpp"

namespace ketsweep::detail {

/// What a run takes for each state of a reduced space: its tables and work vectors, or every column of every member.
double least_bytes_per_state(const Model& model);

/// The basis states that the initial states can reach under the drift, the controls, the shifts and the jumps, whatever
/// the fields. Null where that cannot be told, or where there are too many to gain by working on them alone. If a count
/// shows that there are too many, `why_not` gets the figures.
std::shared_ptr<const Basis> reachable_basis(const Model& model, std::string* why_not = nullptr);

}  // namespace ketsweep::detail
