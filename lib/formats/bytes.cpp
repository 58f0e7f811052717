#include "formats/bytes.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "formats/gzip.hpp"
#include "formats/memory_check.hpp"
#include "formats/signature.hpp"

namespace ketsweep::detail {
namespace {

[[noreturn]] void refuse_unreadable(const std::string& file) {
  if (errno == EISDIR) refuse("{}: is a folder, but must be a file", file);
  refuse("{}: cannot be read: {}", file, std::generic_category().message(errno));
}

void reserve_buffers(std::string& bytes, std::size_t size, std::size_t limit, const std::string& file) {
  if (size > limit)
    throw TooLarge(fmt::format("{}: is too large: the limit is {}; large arrays belong in files of their own", file,
                               format_bytes(static_cast<double>(limit))));
  if (size <= bytes.capacity()) return;
  size = std::max(size, 2 * bytes.capacity());
  require_free_memory(static_cast<double>(size), file);
  bytes.reserve(size);
}

}  // namespace

std::string read_bytes(const std::filesystem::path& file, std::size_t limit) {
  const std::string name = file.string();
  if (name.empty()) refuse("the name of the file to read is empty");
  if (name.find('\0') != std::string::npos) refuse("the name of a file cannot hold a zero byte");
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(name.c_str(), "rb"), close);
  if (!stream) refuse_unreadable(name);
  std::error_code no_size;  // a pipe has none
  const std::uintmax_t size = std::filesystem::file_size(file, no_size);

  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream.get())) {
    const std::string_view fresh(block.data(), count);
    if (bytes.empty()) {
      // A large file of the wrong kind is better refused before it is in memory.
      if (kind_of(fresh) == DataKind::text && !is_gzip(fresh)) refuse_if_binary(fresh, name);
      if (!no_size) reserve_buffers(bytes, size, limit, name);
    }
    reserve_buffers(bytes, bytes.size() + count, limit, name);
    bytes += fresh;
  }
  if (std::ferror(stream.get()) != 0) refuse_unreadable(name);
  return bytes;
}

}  // namespace ketsweep::detail
