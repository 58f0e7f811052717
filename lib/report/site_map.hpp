#pragma once

#include <string>

#include "ketsweep/result.hpp"

namespace ketsweep::detail {

/// A part of a map, in a colour from orange at a depth of −1 through white to blue at 1; and its entry in a legend.
std::string shaded_path(double depth, const std::string& outline);
std::string shade_key(double depth, double value);

/// A figure of some columns of a table of the course as a colour, by their place in `rows` and by time. It serves where
/// there are more than curves can tell apart.
std::string site_map_html(const Trace& course, const Fields& table, const std::vector<std::size_t>& rows,
                          const std::string& caption);

}  // namespace ketsweep::detail
