#include "formats/npy_writer.hpp"

#include <fmt/format.h>

#include "formats/little_endian.hpp"

namespace ketsweep::detail {

std::string npy_preamble(std::string_view type, std::string_view shape) {
  // The data begin at a multiple of 64 bytes, of which the magic, the version and the length take 10.
  std::string header = fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': {}, }}", type, shape);
  header.append(63 - (10 + header.size()) % 64, ' ') += '\n';
  std::string content = "\x93NUMPY";
  append_little_endian(content, 1, 2);  // version 1.0
  append_little_endian(content, header.size(), 2);
  return content + header;
}

}  // namespace ketsweep::detail
