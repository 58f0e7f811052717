#pragma once

#include <map>
#include <string>

#include "core/archive.hpp"

namespace ketsweep::detail {

/// Named runs of bytes. A reader skips the names that it does not know, so a later version can add some.
class Sections {
 public:
  Sections() = default;
  explicit Sections(std::string_view bytes) : reading_(true) {
    Archive archive(bytes);
    std::vector<std::string> names;
    archive(names);
    for (const std::string& name : names) archive(contents_[name]);
    if (!archive.exhausted()) Archive::mismatch();
  }

  [[nodiscard]] bool has(const std::string& name) const { return contents_.contains(name); }

  /// Writes the values under this name, or reads them from it. Reading refuses bytes that lack it.
  template <class... Values>
  void operator()(const std::string& name, Values&... values) {
    if (reading_ && !has(name)) Archive::mismatch();
    Archive archive = reading_ ? Archive(contents_[name]) : Archive();
    archive(values...);
    if (!archive.exhausted()) Archive::mismatch();
    if (!reading_) contents_[name] = archive.take();
  }

  /// The sections as bytes, by name.
  std::map<std::string, std::string>& contents() { return contents_; }

  /// Leaves the sections empty. They can be as large as an optimiser's memory, so no spare copy is made.
  [[nodiscard]] std::string take(std::string_view prefix = {}) {
    std::vector<std::string> names;
    std::size_t size = prefix.size() + 16;  // with space for a checksum
    for (const auto& [name, content] : contents_) size += 16 + names.emplace_back(name).size() + content.size();
    Archive archive;
    archive.begin_with(prefix, size);
    archive(names);
    for (; !contents_.empty(); contents_.erase(contents_.begin())) archive(contents_.begin()->second);
    return archive.take();
  }

 private:
  bool reading_ = false;
  std::map<std::string, std::string> contents_;
};

}  // namespace ketsweep::detail
