#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/cells.hpp"
#include "formats/lines.hpp"

namespace ketsweep::detail {

/// One way in which a table of numbers may be laid out in its text.
struct TableLayout {
  Lines body;  ///< the rows, among comments and empty rows
  char separator = ',';
  std::size_t margin = 0;  ///< empty columns on its left
  std::size_t columns = 0;
  std::vector<std::string> names{};
  std::size_t header_line = 0;
  std::vector<bool> spare{};  ///< the columns that may hold notes, since no one asks for their names
  bool doubtful = false;      ///< possible, but too unlikely to be taken unasked
};

/// Every layout that the lines up to the first row allow, the likeliest first; at least one. The rest of the file has
/// yet to bear them out. `expected` are names that tell a header from a title or a comment.
std::vector<TableLayout> possible_layouts(Lines lines, std::string_view file, const std::vector<std::string>& expected,
                                          CellKind kind);

}  // namespace ketsweep::detail
