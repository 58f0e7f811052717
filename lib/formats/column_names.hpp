#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace ketsweep::detail {

/// A column's name without letter case or a unit: "x" for "X (MHz)", "x [MHz]" and "x/MHz".
std::string plain_name(std::string_view name);

bool is_time_name(std::string_view name);

/// Whether the names are "0", "1", "2", ..., as pandas calls columns that have none.
bool are_column_numbers(const std::vector<std::string>& names);

/// The names that a caller expects, which tell a header from a title or a comment.
class ExpectedNames {
 public:
  explicit ExpectedNames(const std::vector<std::string>& names);

  /// Whether it is one of them or the time's, in any letter case and with any unit.
  [[nodiscard]] bool knows(std::string_view name) const;
  [[nodiscard]] bool has_exactly(std::string_view name) const { return exact_.contains(name); }
  [[nodiscard]] std::size_t size() const { return exact_.size(); }

  /// The names in a header; none if its quotes do not pair up. Between spaces, a unit stays with the name before it.
  [[nodiscard]] std::vector<std::string> split(std::string_view header, char separator) const;

 private:
  std::set<std::string, std::less<>> exact_;
  std::set<std::string> plain_;
};

}  // namespace ketsweep::detail
