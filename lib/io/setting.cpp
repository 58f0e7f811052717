#include "io/setting.hpp"

#include <algorithm>
#include <limits>

#include "formats/spelling.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep::detail {
namespace {

/// A float counts if it is whole and exact, so that 1e4 will do for 10000.
template <class T>
T whole_number(const Setting& setting) {
  std::int64_t whole = 0;
  if (const auto* given = std::get_if<std::int64_t>(&setting.value)) {
    whole = *given;
  } else {
    const double real = setting.number("a whole number");
    if (real != std::trunc(real)) setting.must_be("a whole number");
    if (std::abs(real) >= 0x1p53) setting.must_be("a smaller whole number, or one written out in digits");
    whole = static_cast<std::int64_t>(real);
  }
  if (whole < 0 && std::is_unsigned_v<T>) setting.must_be("a whole number that is not negative");
  if (!std::in_range<T>(whole)) setting.must_be(fmt::format("within ±{}", std::numeric_limits<T>::max()));
  return static_cast<T>(whole);
}

}  // namespace

const Setting* Setting::find(std::string_view entry) const {
  if (!is_table()) return nullptr;
  const auto found = std::find_if(entries().begin(), entries().end(), [&](auto& held) { return held.name == entry; });
  return found == entries().end() ? nullptr : &*found;
}

const std::vector<Setting>& Setting::entries() const {
  if (!is_table()) must_be("a table");
  return std::get<Table>(value).entries;
}

const std::vector<Setting>& Setting::items(std::string_view expected) const {
  if (!is_list()) must_be(expected);
  return std::get<List>(value).items;
}

const std::string& Setting::text(std::string_view expected) const {
  if (!is_text()) must_be(expected);
  read_as_text = true;
  return word.empty() ? std::get<std::string>(value) : word;
}

const std::string& Setting::keyword(std::string_view expected) const {
  word = lowered(text(expected));
  return word;
}

bool Setting::boolean() const {
  if (!std::holds_alternative<bool>(value)) must_be("true or false, without quotes");
  return std::get<bool>(value);
}

double Setting::number(std::string_view expected) const {
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<double>(*whole);
  if (const auto* real = std::get_if<double>(&value)) {
    if (!std::isfinite(*real)) must_be("a finite number");
    return *real;
  }
  if (const auto typed = parse_real(word)) return *typed;
  if (is_text() && parse_real(text())) must_be("a number without quotes");
  must_be(expected);
}

double Setting::number_or_infinity(std::string_view expected) const {
  const auto* real = std::get_if<double>(&value);
  return real != nullptr && std::isinf(*real) ? *real : number(expected);
}

Interval Setting::range() const {
  constexpr std::string_view expected = "two numbers, [lowest, highest]";
  const auto ends = each(expected, [](const Setting& end) { return end.number_or_infinity(); });
  if (ends.size() != 2) must_be(expected);
  return {ends[0], ends[1]};
}

Complex Setting::complex() const {
  constexpr std::string_view expected = "a number, or a complex number in quotes such as \"0.5-2j\"";
  if (!std::holds_alternative<std::string>(value)) return number(expected);
  const auto parsed = blamed_for([&] { return parse_complex(text()); });
  if (!parsed) must_be(expected);
  return *parsed;
}

int Setting::integer() const { return whole_number<int>(*this); }
std::uint64_t Setting::natural() const { return whole_number<std::uint64_t>(*this); }

std::vector<double> Setting::numbers() const {
  return each("a list of numbers", [](const Setting& item) { return item.number(); });
}
std::vector<double> Setting::one_or_several(bool may_be_infinite) const {
  const char* expected = is_list() ? "a number" : "a number, or a list of numbers";
  const auto read = [&](const Setting& item) {
    return may_be_infinite ? item.number_or_infinity(expected) : item.number(expected);
  };
  return is_list() ? each(expected, read) : std::vector{read(*this)};
}

std::vector<Complex> Setting::complex_numbers() const { return each("a list of numbers", &Setting::complex); }
std::vector<int> Setting::integers() const { return each("a list of whole numbers", &Setting::integer); }

std::string Setting::shown() const {
  return std::visit(Overloaded{[](const Table& table) {
                                 return table.entries.empty() ? std::string("an empty table")
                                                              : fmt::format("{{ {} = ... }}", table.entries[0].name);
                               },
                               [](const List& list) { return fmt::format("a list of {}", list.items.size()); },
                               [](const std::string& given) { return excerpt(given); },
                               [](auto plain) { return fmt::format("{}", plain); }},
                    value);
}

std::string Setting::located(std::string_view message) const {
  return fmt::format("{}: {}{}{}", origin, key, key.empty() ? "" : ": ", message);
}

void Setting::fail(std::string_view message) const { throw InvalidInput(located(message), key); }

void Setting::must_be(std::string_view expected) const {
  fail(fmt::format("is {}, but must be {}", shown(), expected));
}

}  // namespace ketsweep::detail
