#pragma once

#include <string>
#include <vector>

#include "formats/data_file.hpp"
#include "formats/table.hpp"

namespace ketsweep::detail {

/// The tables that a pulse's file may hold, whatever its format; only plain text can have more than one. `expected` are
/// the names of the columns that are wanted; with `in_order`, those of all the problem's controls.
std::vector<NumberTable> pulse_readings(const DataFile& file, const std::vector<std::string>& expected, bool in_order);

}  // namespace ketsweep::detail
