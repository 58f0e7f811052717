#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "formats/data_file.hpp"
#include "formats/table.hpp"

// Bruker's JCAMP-DX shapes: an amplitude in percent and a phase in degrees for each slice.
namespace ketsweep::detail {

bool is_bruker_shape(const DataFile& file);

/// The x and y parts, under the names that the file gives them, or else those that `controls` suggest.
/// With `in_order`, these are all the problem's controls, so that the file may also name them by their places.
NumberTable parse_bruker_shape(const DataFile& file, const std::vector<std::string>& controls, bool in_order);

/// The places of controls whose names differ only in an x for a y or an I for a Q, as do "Hx" and "Hy".
std::vector<std::pair<std::size_t, std::size_t>> pairs_by_name(const std::vector<std::string>& controls);

/// The record that names the control of the part 'X' or 'Y'. JCAMP-DX is ASCII in lines of up to 80, so other bytes
/// than letters, digits and _ are written as %FF, and a long name goes on in the next line.
std::string bruker_name_record(char part, std::string_view name);

}  // namespace ketsweep::detail
