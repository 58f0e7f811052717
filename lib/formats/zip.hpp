#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

struct zip;

// ZIP archives in memory, through libzip.
namespace ketsweep::detail {

/// The members of an archive, whose bytes must outlive it.
class ZipArchive {
 public:
  ZipArchive(std::string_view bytes, std::string file);

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] bool has(std::string_view name) const;
  /// Refuses a member that is absent, or that does not match its checksum.
  [[nodiscard]] std::string unpack(std::string_view name) const;

 private:
  [[noreturn]] void damaged(std::string_view cause) const;

  std::string file_;
  std::shared_ptr<zip> archive_;
  std::vector<std::string> names_;
};

/// An archive of these names and contents, not compressed. Its bytes depend on nothing else, such as the date.
std::string zip_archive_of(const std::vector<std::pair<std::string, std::string>>& members);

}  // namespace ketsweep::detail
