#include "formats/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <memory>

#include "formats/memory_check.hpp"

namespace ketsweep::detail {

std::string gunzip(std::string_view packed, const std::string& file) {
  z_stream stream{};
  constexpr int with_gzip_header = 16;
  if (inflateInit2(&stream, MAX_WBITS + with_gzip_header) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> closer(&stream, inflateEnd);
  std::string content;
  std::array<char, 1 << 16> block{};
  while (true) {
    const auto offered = static_cast<uInt>(std::min<std::size_t>(packed.size(), 1 << 30));  // zlib counts in 32 bits
    stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = static_cast<uInt>(block.size());
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END)
      refuse("{}: is compressed with gzip, but damaged: {}", file,
             stream.msg != nullptr ? stream.msg : "it is cut short");
    packed.remove_prefix(offered - stream.avail_in);
    const std::size_t fresh = block.size() - stream.avail_out;
    if (content.size() + fresh > content.capacity()) reserve_checked(content, 2 * (content.size() + fresh), file);
    content.append(block.data(), fresh);
    if (status != Z_STREAM_END) continue;
    if (packed.empty()) return content;
    inflateReset(&stream);  // files that were joined after they were compressed
  }
}

}  // namespace ketsweep::detail
