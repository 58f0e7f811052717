#include "io/checkpoint_file.hpp"

#include <cerrno>
#include <fstream>
#include <system_error>

#include "core/sections.hpp"
#include "formats/little_endian.hpp"
#include "formats/memory_check.hpp"
#include "io/checksum.hpp"

namespace ketsweep::detail {

// Archive finds this through its own namespace.
void serialize(Archive& archive, FileStamp& stamp) { archive(stamp.name, stamp.bytes, stamp.checksum); }

namespace {

// Every format begins with the signature, its number and the version, and ends with the checksum.
constexpr std::string_view checkpoint_signature = "ketsweep checkpoint\n";
constexpr int checkpoint_file_format = 2;
constexpr std::size_t checksum_width = 8;

bool is_known(int format) { return format >= 1 && format <= checkpoint_file_format; }

void file_sections(Sections& sections, CheckpointFile& content) {
  sections("problem", content.identity.problem);
  sections("inputs", content.identity.inputs, content.identity.start);
  sections("state", content.state);
}

std::string whole_file(const std::filesystem::path& file) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(file, error);
  if (error) refuse("{}: cannot be read: {}", file.string(), error.message());
  require_free_memory(2 * static_cast<double>(size), file.string());
  std::string bytes(size, '\0');
  if (!std::ifstream(file, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    refuse("{}: cannot be read: {}", file.string(), std::generic_category().message(errno));
  return bytes;
}

[[noreturn]] void refuse_damaged_checkpoint(const std::filesystem::path& file, std::string_view sign) {
  refuse("{}: is damaged: {}; start from the run's pulse.csv with --pulse, or afresh with --overwrite", file.string(),
         sign);
}

}  // namespace

std::string checkpoint_bytes(CheckpointFile content) {
  Archive archive;
  int format = checkpoint_file_format;
  archive(format, content.version);
  Sections sections;
  file_sections(sections, content);
  content.state = std::string();
  std::string bytes = sections.take(std::string(checkpoint_signature) + archive.take());
  append_little_endian(bytes, checksum_of(bytes), checksum_width);
  return bytes;
}

CheckpointFile read_checkpoint(const std::filesystem::path& file) { return parse_checkpoint(whole_file(file), file); }

CheckpointFile parse_checkpoint(const std::string& bytes, const std::filesystem::path& file) {
  if (!bytes.starts_with(checkpoint_signature) || bytes.size() < checkpoint_signature.size() + checksum_width)
    refuse_damaged_checkpoint(file, "it does not begin as a checkpoint does");
  const std::string_view covered(bytes.data(), bytes.size() - checksum_width);
  if (little_endian(std::string_view(bytes).substr(covered.size())) != checksum_of(covered))
    refuse_damaged_checkpoint(file, "its checksum does not match");

  CheckpointFile content;
  int format = 0;
  try {
    Archive archive(covered.substr(checkpoint_signature.size()));
    archive(format, content.version);
    if (format == 1) {
      archive(content.identity.problem, content.identity.inputs, content.identity.start, content.state);
    } else if (format == checkpoint_file_format) {
      Sections sections(archive.take_rest());
      file_sections(sections, content);
    }
    if (is_known(format) && !archive.exhausted()) Archive::mismatch();
  } catch (const InvalidInput&) {
    refuse_damaged_checkpoint(file, "its parts do not add up to its size");
  }
  if (!is_known(format))
    refuse("{}: has format {}, but this version reads up to format {}; resume it with the later ketsweep that wrote it",
           file.string(), format, checkpoint_file_format);
  return content;
}

}  // namespace ketsweep::detail
