#include "formats/octave.hpp"

#include <map>

#include "formats/cells.hpp"
#include "formats/memory_check.hpp"

namespace ketsweep::detail {
namespace {

/// The comments "# key: value" at the front of `lines`, which moves past them.
std::map<std::string_view, std::string_view> take_octave_keys(Lines& lines) {
  std::map<std::string_view, std::string_view> keys;
  for (Lines ahead = lines; const auto line = ahead.next(); lines = ahead) {
    if (!line->text.starts_with('#')) break;
    const std::size_t colon = line->text.find(':');
    if (colon != std::string_view::npos)
      keys.emplace(trimmed(line->text.substr(1, colon - 1)), trimmed(line->text.substr(colon + 1)));
  }
  return keys;
}

class OctaveReader {
 public:
  explicit OctaveReader(const DataFile& file)
      : file_(file), lines_(file.content, file.name), keys_(take_octave_keys(lines_)) {}

  StoredMatrix read() && {
    const std::string_view type = keys_["type"];
    const auto is = [&](std::string_view word) { return type.find(word) != std::string_view::npos; };
    if (file_.content.find("\n# name:", file_.content.find("# name:")) != std::string::npos)
      refuse("{}: is an Octave file with several variables; save one alone, as by: save h.txt H", file_.name);
    if ((!is("matrix") && !type.ends_with("scalar")) || is("permutation") || is("null"))
      refuse("{}: holds Octave's type {}, but must hold a matrix; convert it by: {} = full(double({}(:, :)))",
             file_.name, excerpt(type), keys_["name"], keys_["name"]);
    // Octave writes integers as it does arrays of any rank: after their sizes, and column by column.
    const bool by_column = keys_.contains("ndims");
    if (by_column && keys_["ndims"] != "2") refuse("{}: holds an array of {} dimensions", file_.name, keys_["ndims"]);
    if (is("matrix")) {
      matrix_.rows = length(by_column ? word() : keys_["rows"]);
      matrix_.columns = length(by_column ? word() : keys_["columns"]);
    }
    const auto [rows, columns] = std::pair(matrix_.rows, matrix_.columns);
    const auto gaps =
        std::count_if(file_.content.begin(), file_.content.end(), [](char c) { return is_blank(c) || c == '\n'; });
    reserve_checked(matrix_.entries, static_cast<std::size_t>(gaps) / (is("sparse") ? 3 : 1), file_.name);
    if (is("sparse")) {
      for (std::size_t left = parse_count(keys_["nnz"]).value_or(0); left > 0; --left) {
        const std::size_t row = index(rows);
        const std::size_t column = index(columns);
        matrix_.add(row, column, number());
      }
    } else if (is("diagonal")) {
      for (std::size_t k = 0; k < std::min(rows, columns); ++k) matrix_.add(k, k, number());
    } else {
      for (std::size_t outer = 0; outer < (by_column ? columns : rows); ++outer)
        for (std::size_t inner = 0; inner < (by_column ? rows : columns); ++inner)
          matrix_.add(by_column ? inner : outer, by_column ? outer : inner, number());
    }
    if (!trimmed(rest_.text).empty() || lines_.next('#'))
      refuse("{}: holds more numbers than its comments promise", file_.name);
    return std::move(matrix_);
  }

 private:
  std::string_view word() {
    while (trimmed(rest_.text).empty()) {
      const auto line = lines_.next('#');
      if (!line) refuse("{}: holds fewer numbers than its comments promise, so it may have been cut short", file_.name);
      rest_ = *line;
    }
    return take_word(rest_.text);
  }

  [[nodiscard]] std::size_t length(std::string_view text) const {
    const std::size_t count = parse_count(text).value_or(0);
    if (count == 0) refuse("{}: the matrix has {} rows or columns, but needs at least 1", file_.name, excerpt(text));
    return count;
  }

  std::size_t index(std::size_t size) {
    const std::string_view text = word();
    const std::size_t given = parse_count(text).value_or(0);
    if (given < 1 || given > size) rest_.fail("the index {} must be from 1 to {}", excerpt(text), size);
    return given - 1;
  }

  Complex number() {
    const std::string_view text = word();
    const auto value = parse_cell(text, CellKind::complex);
    if (!value) rest_.fail("{} must be a finite number such as -1.5e-3 or (0.5,2)", excerpt(text));
    return *value;
  }

  const DataFile& file_;
  Lines lines_;
  std::map<std::string_view, std::string_view> keys_;
  Line rest_{};  ///< of the line that is being read
  StoredMatrix matrix_{1, 1};
};

}  // namespace

bool is_octave_text(const DataFile& file) {
  if (file.kind != DataKind::text) return false;
  Lines lines(file.content, file.name);
  const auto keys = take_octave_keys(lines);
  const auto type = keys.find("type");
  return type != keys.end() && keys.contains("name") &&
         (file.content.starts_with("# Created by Octave") || type->second.ends_with("matrix"));
}

StoredMatrix parse_octave_text(const DataFile& file) { return OctaveReader(file).read(); }

}  // namespace ketsweep::detail
