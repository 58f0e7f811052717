#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include "core/failure.hpp"
#include "formats/spelling.hpp"

namespace ketsweep::detail {

struct Line {
  std::string_view file;
  std::size_t number;
  std::string_view text;

  template <class... Arguments>
  [[noreturn]] void fail(fmt::format_string<Arguments...> format, Arguments&&... arguments) const {
    refuse("{}:{}: {}", file, number, fmt::format(format, std::forward<Arguments>(arguments)...));
  }

  /// The text before any comment. A spreadsheet's #N/A or #DIV/0! is refused, since it stands for a lost number.
  [[nodiscard]] std::string_view uncommented() const {
    const std::size_t start = text.find('#');
    if (start == std::string_view::npos) return text;
    const std::string_view word = text.substr(start, text.find_first_of(" \t,;|\"", start) - start);
    const bool shouts = word.size() > 3 && (word.ends_with('!') || word.ends_with('?')) &&
                        word.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string_view::npos;
    if (shouts || word == "#N/A" || word == "#NV")
      fail("holds the spreadsheet's error {}, where a number must stand", excerpt(word));
    return text.substr(0, start);
  }
};

/// Walks through the lines of a text. A copy keeps its place.
class Lines {
 public:
  Lines(std::string_view text, std::string_view file) : rest_(text), file_(file) {}

  /// The next line that is not blank, and does not start with `comment`; trimmed.
  std::optional<Line> next(char comment = 0) {
    while (!rest_.empty()) {
      const std::size_t end = std::min(rest_.find('\n'), rest_.size());
      const std::string_view text = trimmed(rest_.substr(0, end));
      rest_.remove_prefix(std::min(end + 1, rest_.size()));
      ++number_;
      if (text.empty()) continue;
      const Line line{file_, number_, text};
      if (text.front() != comment || (comment == '#' && !line.uncommented().empty())) return line;
    }
    return std::nullopt;
  }

  /// How many more next() will give.
  [[nodiscard]] std::size_t count(char comment) const {
    std::size_t lines = 0;
    for (Lines ahead = *this; ahead.next(comment);) ++lines;
    return lines;
  }

  [[noreturn]] void refuse_empty(std::string_view expected) const {
    refuse("{}: is empty, but must hold {}", file_, expected);
  }

 private:
  std::string_view rest_;
  std::string_view file_;
  std::size_t number_ = 0;
};

/// Takes the first word from the front of `rest`; empty if there is none.
inline std::string_view take_word(std::string_view& rest) {
  rest = trimmed(rest);
  const std::string_view word(rest.begin(), std::find_if(rest.begin(), rest.end(), is_blank));
  rest.remove_prefix(word.size());
  return word;
}

}  // namespace ketsweep::detail
