#include "io/outdated_files.hpp"

#include <fstream>
#include <sstream>
#include "io/folder_layout.hpp"
#include "io/pulse_file.hpp"

namespace ketsweep::detail {
namespace {

namespace fs = std::filesystem;

std::string content_of(const fs::path& file) {
  std::ostringstream content;
  content << std::ifstream(file, std::ios::binary).rdbuf();
  return content.str();
}

/// What an export of this name always holds; empty if no export has the name.
std::string_view mark_of(const std::string& name) {
  if (name == layout::npz_export) return "format.npy";
  if (name == layout::edges_export || name == layout::seen_edges_export) return "time,";
  const std::string_view unseen = std::string_view(name).substr(name.starts_with("seen-") ? 5 : 0);
  if (unseen == layout::samples_export) return "time,";
  if (unseen == layout::openpulse_export) return "// Written by ketsweep";
  if (name == layout::pulser_export) return R"("protocol":"no-delay","amplitude":{"kind":"custom")";
  if (name == layout::braket_export) return R"("times":["0.000000000",)";
  const bool is_shape = name.ends_with(".bruker") && (name.starts_with("pulse") || name.starts_with("seen-pulse"));
  return is_shape ? "##$KETSWEEP_FORMAT" : "";
}

}  // namespace

std::vector<fs::path> exports_in(const fs::path& folder) {
  std::vector<fs::path> exports;
  std::error_code unreadable;
  for (const auto& entry : fs::directory_iterator(folder, unreadable)) {
    const std::string_view mark = mark_of(entry.path().filename().string());
    if (!mark.empty() && entry.is_regular_file(unreadable) && content_of(entry).find(mark) != std::string::npos)
      exports.push_back(entry);
  }
  return exports;
}

bool holds_other_pulse(const fs::path& folder, const Pulse& pulse) {
  std::error_code unreadable;
  return fs::exists(folder / layout::result, unreadable) && content_of(folder / layout::pulse) != pulse_csv(pulse);
}

}  // namespace ketsweep::detail
