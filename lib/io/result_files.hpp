#pragma once

#include <filesystem>

#include "io/staged_file.hpp"
#include "ketsweep/result.hpp"

namespace ketsweep::detail {

/// Adds pulse.csv, history.csv, any traces.csv and, last, result.json.
void stage_results(StagedFiles& files, const Result& result, const std::filesystem::path& folder);

}  // namespace ketsweep::detail
