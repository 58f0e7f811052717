#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "ketsweep/result.hpp"

// A run's own CSV files are read strictly: one that is no longer as it was written does not go with its result.json.

namespace ketsweep::detail {

Fields read_stored_fields(const std::filesystem::path& file, const std::vector<std::string>& controls,
                          std::size_t slices);

/// Fills in the history and the names of its columns.
void read_stored_history(const std::filesystem::path& file, Result& result);

}  // namespace ketsweep::detail
