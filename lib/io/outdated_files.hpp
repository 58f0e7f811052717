#pragma once

#include <filesystem>
#include <vector>
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// The files that `export` wrote into a run's folder under their default names. A file of the user's own that has such
/// a name is not among them.
std::vector<std::filesystem::path> exports_in(const std::filesystem::path& folder);

/// Whether the folder holds a run whose pulse is not this one.
bool holds_other_pulse(const std::filesystem::path& folder, const Pulse& pulse);

}  // namespace ketsweep::detail
