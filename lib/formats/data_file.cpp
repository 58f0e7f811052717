#include "formats/data_file.hpp"

#include "formats/bytes.hpp"
#include "formats/gzip.hpp"
#include "formats/text.hpp"

namespace ketsweep::detail {
namespace {

/// Text that is copied from a page brings no-break spaces, and joined files bring byte-order marks.
void blank_invisible_characters(std::string& text) {
  for (const std::string_view invisible : {"\u00A0", "\u202F", "\u200B", "\uFEFF"})
    for (std::size_t at = text.find(invisible); at != std::string::npos; at = text.find(invisible, at))
      text.replace(at, invisible.size(), invisible.size(), ' ');
}

}  // namespace

DataFile::DataFile(const std::filesystem::path& file) : DataFile(read_bytes(file), file.string()) {}

DataFile::DataFile(std::string bytes, std::string file)
    : name(std::move(file)), content(is_gzip(bytes) ? gunzip(bytes, name) : std::move(bytes)), kind(kind_of(content)) {
  if (kind != DataKind::text) return;
  content = decode_text(std::move(content), name, StrayBytes::masked);
  blank_invisible_characters(content);
}

}  // namespace ketsweep::detail
