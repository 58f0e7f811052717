#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/failure.hpp"
#include "formats/table.hpp"

namespace ketsweep::detail {

struct ColumnChoice {
  std::string name{};     ///< or, if it was asked for, a number from 1
  bool asked_for = true;  ///< if not, a file's only column of fields will do under any name
};

/// What the columns of a table are for.
struct ColumnRoles {
  std::vector<std::size_t> fields{};
  std::optional<std::size_t> time{};
  bool by_name = false;  ///< the header names each of `fields`
};

/// Finds columns in a table, which must outlive it. A search for one takes no longer in a wide table.
class ColumnFinder {
 public:
  ColumnFinder(const NumberTable& table, double duration);

  /// A column for each control, where the table has no others.
  [[nodiscard]] ColumnRoles all(const std::vector<std::string>& controls, const Warn& warn) const;
  [[nodiscard]] ColumnRoles one(const ColumnChoice& choice) const;

 private:
  using Index = std::optional<std::size_t>;
  struct Matches {
    std::vector<Index> wanted;
    Index time{};
  };

  [[nodiscard]] Matches match(const std::vector<std::string>& names) const;
  [[nodiscard]] ColumnRoles by_position(const std::vector<std::string>& controls, const Warn& warn) const;

  const NumberTable& table_;
  double duration_;
  std::multimap<std::string, std::size_t> exact_;  ///< the columns by their names
  std::multimap<std::string, std::size_t> plain_;
  std::vector<std::size_t> times_;  ///< those that may be the time, by their name or, with none, by their numbers
  std::size_t first_ = 0;           ///< 1 after row numbers
  bool numbered_ = false;           ///< the header is pandas' 0, 1, 2, ...
};

}  // namespace ketsweep::detail
