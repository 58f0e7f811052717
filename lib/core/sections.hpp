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

  [[nodiscard]] std::string bytes() {
    std::vector<std::string> names;
    names.reserve(contents_.size());
    for (const auto& section : contents_) names.push_back(section.first);
    Archive archive;
    archive(names);
    for (auto& section : contents_) archive(section.second);
    return archive.take();
  }

 private:
  bool reading_ = false;
  std::map<std::string, std::string> contents_;
};

}  // namespace ketsweep::detail
