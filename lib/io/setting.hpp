#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

#include "core/failure.hpp"
#include "ketsweep/operator.hpp"
#include "ketsweep/spin_operator.hpp"

namespace ketsweep::detail {

class DataFiles;

/// A value of a problem file that knows where it came from. Its accessors refuse a value of another type.
struct Setting {
  struct List {
    std::vector<Setting> items;
  };
  struct Table {
    std::vector<Setting> entries;
  };

  std::variant<Table, List, std::string, std::int64_t, double, bool> value{};
  std::string origin{};               ///< "ghz.toml:14", or "--set time.slices=9"
  std::string name{};                 ///< in the table that holds it
  std::string key{};                  ///< "control.field.guess"; the items of a list of values share their list's
  mutable std::string word{};         ///< as typed in an override, where 100 may be a number or a ket
  mutable bool read_as_text = false;  ///< which of the two it turned out to be
  DataFiles* files = nullptr;         ///< of its problem file

  [[nodiscard]] bool is_table() const { return std::holds_alternative<Table>(value); }
  [[nodiscard]] bool is_list() const { return std::holds_alternative<List>(value); }
  [[nodiscard]] bool is_text() const { return std::holds_alternative<std::string>(value) || !word.empty(); }
  /// Null if this is no table, or has no such entry.
  [[nodiscard]] const Setting* find(std::string_view entry) const;

  [[nodiscard]] const std::vector<Setting>& entries() const;
  [[nodiscard]] const std::vector<Setting>& items(std::string_view expected) const;
  [[nodiscard]] const std::string& text(std::string_view expected = "text in quotes") const;
  /// The text of a choice, in lower case. The setting keeps that spelling, so that a run is stored and resumed by it.
  [[nodiscard]] const std::string& keyword(std::string_view expected = "text in quotes") const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] double number(std::string_view expected = "a number") const;
  [[nodiscard]] double number_or_infinity(std::string_view expected = "a number") const;
  /// [lowest, highest], of which either may be infinite.
  [[nodiscard]] Interval range() const;
  [[nodiscard]] Complex complex() const;
  [[nodiscard]] int integer() const;
  [[nodiscard]] std::uint64_t natural() const;
  [[nodiscard]] std::vector<double> numbers() const;
  /// A list of numbers, or one number as a list of one.
  [[nodiscard]] std::vector<double> one_or_several(bool may_be_infinite = false) const;
  [[nodiscard]] std::vector<Complex> complex_numbers() const;
  [[nodiscard]] std::vector<int> integers() const;

  /// The value, briefly, for a message.
  [[nodiscard]] std::string shown() const;
  /// The message behind the origin and the key.
  [[nodiscard]] std::string located(std::string_view message) const;
  [[noreturn]] void fail(std::string_view message) const;
  [[noreturn]] void must_be(std::string_view expected) const;

  /// Runs `action`, and lays its refusal at this setting's door.
  template <class Action>
  auto blamed_for(const Action& action) const {
    try {
      return action();
    } catch (const TooLarge& error) {
      throw TooLarge(located(error.what()), key);
    } catch (const InvalidInput& error) {
      fail(error.what());
    }
  }

  /// read(item) for each item of a list.
  template <class Read>
  auto each(std::string_view expected, const Read& read) const {
    std::vector<std::invoke_result_t<Read, const Setting&>> results;
    for (const Setting& item : items(expected)) results.push_back(std::invoke(read, item));
    return results;
  }
};

}  // namespace ketsweep::detail
