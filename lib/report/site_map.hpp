#pragma once

#include <string>

#include "ketsweep/result.hpp"

namespace ketsweep::detail {

/// A figure of some columns of a table of the course as a colour, by their place in `rows` and by time. It serves where
/// there are more than curves can tell apart.
std::string site_map_html(const Trace& course, const Fields& table, const std::vector<std::size_t>& rows,
                          const std::string& caption);

}  // namespace ketsweep::detail
