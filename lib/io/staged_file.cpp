#include "io/staged_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <set>
#include <system_error>

#include <utility>
#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

/// Returns 0, or the errno of the failure.
int write_durably(int descriptor, const std::function<std::string_view()>& next_piece) {
  for (std::string_view content; !content.empty() || !(content = next_piece()).empty();) {
    const ssize_t written = ::write(descriptor, content.data(), content.size());
    if (written < 0 && errno != EINTR) return errno;
    if (written > 0) content.remove_prefix(static_cast<std::size_t>(written));
  }
  // EINVAL: this file system has no such thing as syncing.
  return ::fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
}

/// Some file systems cannot, and the files are in place either way.
void sync_folder(const std::filesystem::path& folder) {
  const int descriptor = ::open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  ::fsync(descriptor);
  ::close(descriptor);
}

constexpr std::string_view temporary_prefix = ".ketsweep-";
constexpr std::string_view temporary_suffix = ".tmp";

}  // namespace

StagedFile::StagedFile(std::filesystem::path destination, std::string_view content)
    : StagedFile(std::move(destination), [&] { return std::exchange(content, {}); }) {}

StagedFile::StagedFile(std::filesystem::path destination, const std::function<std::string_view()>& next_piece)
    : destination_(std::move(destination)) {
  int descriptor = -1;
  for (int attempt = 0; descriptor < 0; ++attempt) {
    temporary_ =
        destination_.parent_path() / fmt::format("{}{}-{}{}", temporary_prefix, ::getpid(), attempt, temporary_suffix);
    descriptor = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0 && errno != EEXIST) fail(errno);
  }
  int error = write_durably(descriptor, next_piece);
  if (::close(descriptor) != 0 && error == 0) error = errno;
  if (error != 0) {
    ::unlink(temporary_.c_str());
    fail(error);
  }
}

StagedFile::~StagedFile() {
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void StagedFile::commit() {
  if (temporary_.empty()) return;
  if (::rename(temporary_.c_str(), destination_.c_str()) != 0) fail(errno);
  temporary_.clear();
}

void StagedFile::fail(int error) const {
  throw OutputFailure(
      fmt::format("{}: cannot be written: {}", destination_.string(), std::generic_category().message(error)));
}

void commit_all(StagedFiles& files) {
  std::set<std::filesystem::path> folders;
  for (StagedFile& file : files) {
    file.commit();
    folders.insert(file.destination().parent_path());
  }
  for (const std::filesystem::path& folder : folders) sync_folder(folder);
  files.clear();
}

void remove_leftovers(const std::filesystem::path& folder) {
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(folder, absent)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with(temporary_prefix) && name.ends_with(temporary_suffix)) ::unlink(entry.path().c_str());
  }
}

void make_folder(const std::filesystem::path& folder) {
  if (folder.empty()) refuse("the name of the output folder is empty");
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw OutputFailure(fmt::format("{}: cannot make this folder: {}", folder.string(), error.message()));
}

}  // namespace ketsweep::detail
