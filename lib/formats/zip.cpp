#include "formats/zip.hpp"

#include <zip.h>

#include <algorithm>
#include <array>

#include "formats/memory_check.hpp"

namespace ketsweep::detail {
namespace {

constexpr zip_int64_t max_zip_members = 1000;

using ZipSource = std::unique_ptr<zip_source_t, decltype(&zip_source_free)>;

ZipSource zip_source_of(std::string_view bytes) {
  ZipSource source(zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr), zip_source_free);
  if (!source) throw std::bad_alloc();
  return source;
}

/// Null if it cannot be opened, with the cause in `fault`. The archive takes a share of its own in the source.
zip_t* open_archive(const ZipSource& source, int flags, std::string& fault) {
  zip_error_t error;
  zip_error_init(&error);
  zip_t* archive = zip_open_from_source(source.get(), flags, &error);
  if (archive != nullptr) zip_source_keep(source.get());
  fault = zip_error_code_zip(&error) == ZIP_ER_NOZIP ? "it has no directory, so it may have been cut short"
                                                     : zip_error_strerror(&error);
  zip_error_fini(&error);
  return archive;
}

}  // namespace

ZipArchive::ZipArchive(std::string_view bytes, std::string file) : file_(std::move(file)) {
  std::string fault;
  zip_t* archive = open_archive(zip_source_of(bytes), ZIP_RDONLY, fault);
  if (archive == nullptr) damaged(fault);
  archive_.reset(archive, zip_discard);
  const zip_int64_t count = zip_get_num_entries(archive, 0);
  if (count > max_zip_members) refuse("{}: has {} members, but the limit is {}", file_, count, max_zip_members);
  while (std::cmp_less(names_.size(), count)) {
    const char* given = zip_get_name(archive, names_.size(), ZIP_FL_ENC_RAW);
    if (given == nullptr) damaged(zip_strerror(archive));
    std::string& name = names_.emplace_back(given);
    for (char& letter : name)
      if (letter < ' ' || letter > '~') letter = '?';
  }
}

bool ZipArchive::has(std::string_view name) const {
  return std::find(names_.begin(), names_.end(), name) != names_.end();
}

std::string ZipArchive::unpack(std::string_view name) const {
  // Of two with one name, Python too takes the last.
  const auto found = std::find(names_.rbegin(), names_.rend(), name);
  if (found == names_.rend()) refuse("{}: the archive lacks {}", file_, name);
  const auto index = static_cast<zip_uint64_t>(names_.rend() - found - 1);
  zip_stat_t claim;
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> member(zip_fopen_index(archive_.get(), index, 0),
                                                                  zip_fclose);
  if (!member || zip_stat_index(archive_.get(), index, 0, &claim) != 0)
    refuse("{}: {} cannot be unpacked: {}", file_, name, zip_strerror(archive_.get()));
  std::string content;
  reserve_checked(content, claim.size, file_);  // its pages are taken only as data arrives
  std::array<char, 1 << 16> block{};
  // libzip compares the checksum at the read that finds the end.
  while (const zip_int64_t count = zip_fread(member.get(), block.data(), block.size())) {
    if (count < 0) damaged(fmt::format("{}: {}", name, zip_file_strerror(member.get())));
    content.append(block.data(), static_cast<std::size_t>(count));
    if (content.size() > claim.size) break;
  }
  if (content.size() != claim.size)
    damaged(fmt::format("{} does not have the {} bytes that it claims", name, claim.size));
  return content;
}

void ZipArchive::damaged(std::string_view cause) const { refuse("{}: the archive is damaged: {}", file_, cause); }

std::string zip_archive_of(const std::vector<std::pair<std::string, std::string>>& members) {
  const ZipSource memory = zip_source_of({});
  std::string fault;
  std::unique_ptr<zip_t, decltype(&zip_discard)> archive(open_archive(memory, ZIP_TRUNCATE, fault), zip_discard);
  const auto require = [&](bool done) {
    if (!done) throw OutputFailure("cannot make the ZIP archive: " + (archive ? zip_strerror(archive.get()) : fault));
  };
  require(archive != nullptr);
  for (const auto& [name, content] : members) {
    const ZipSource source = zip_source_of(content);
    const zip_int64_t added = zip_file_add(archive.get(), name.c_str(), source.get(), 0);
    require(added >= 0);
    zip_source_keep(source.get());
    constexpr zip_uint16_t first_day_of_1980 = 0x21;
    const auto index = static_cast<zip_uint64_t>(added);
    require(zip_set_file_compression(archive.get(), index, ZIP_CM_STORE, 0) == 0 &&
            zip_file_set_dostime(archive.get(), index, 0, first_day_of_1980, 0) == 0);
  }
  require(zip_close(archive.get()) == 0);
  std::ignore = archive.release();  // which closing has freed

  fault = "it cannot be read back";
  zip_stat_t written;
  require(zip_source_stat(memory.get(), &written) == 0 && zip_source_open(memory.get()) == 0);
  std::string bytes(written.size, 0);
  require(std::cmp_equal(zip_source_read(memory.get(), bytes.data(), bytes.size()), bytes.size()));
  return bytes;
}

}  // namespace ketsweep::detail
