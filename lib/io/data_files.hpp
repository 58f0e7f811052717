#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <string>

#include "formats/data_file.hpp"
#include "formats/memory_check.hpp"
#include "io/setting.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep::detail {

/// The files that a problem file names: where they are, and what is known of the problem when they are read.
class DataFiles {
 public:
  DataFiles(std::filesystem::path folder, ProblemFile& result) : folder_(std::move(folder)), result_(result) {}

  /// from(the path of the file that `path` names), which is noted among the inputs. A refusal is laid at the setting's
  /// door.
  template <class Load>
  auto load(const Setting& path, const Load& from) {
    const std::filesystem::path file = folder_ / path.text("the name of a file, in quotes");
    return path.blamed_for([&] {
      if (path.text().empty()) refuse("the name of the file to read is empty");
      auto content = within_memory(file.string(), [&] { return from(file); });
      note_input(path, file);
      return content;
    });
  }

  /// The same with parse(its content).
  template <class Parse>
  auto read(const Setting& path, const Parse& parse) {
    return load(path, [&](const std::filesystem::path& file) { return parse(DataFile(file)); });
  }

  [[nodiscard]] Warn warn();
  /// As far as it has been read.
  [[nodiscard]] const Problem& problem() const { return result_.problem; }
  /// "inputs/NAME", for each setting that named a file.
  [[nodiscard]] const std::map<const Setting*, std::string>& new_paths() const { return new_paths_; }

 private:
  void note_input(const Setting& path, const std::filesystem::path& file);

  std::filesystem::path folder_;
  ProblemFile& result_;
  std::map<const Setting*, std::string> new_paths_;
  std::map<std::filesystem::path, std::string> names_;
  std::set<std::string> taken_;  ///< in lower case, since some file systems tell no difference
  std::set<std::string> warned_;
};

}  // namespace ketsweep::detail
