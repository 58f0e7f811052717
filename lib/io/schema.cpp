#include "io/schema.hpp"

#include <algorithm>

#include "formats/spelling.hpp"

namespace ketsweep::detail {
namespace {

using Names = std::vector<std::string_view>;

bool contains(const Names& words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

Names joined(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

void refuse_unknown_keys(const Setting& table, const Names& known) {
  for (const Setting& entry : table.entries())
    if (!contains(known, entry.name)) entry.fail("unknown key; " + suggestion(entry.name, known));
}

}  // namespace

void read_table(const Setting& table, const std::vector<Key>& keys) {
  Names known;
  for (const Key& key : keys) known.push_back(key.name);
  refuse_unknown_keys(table, known);
  for (const Key& key : keys) {
    if (const Setting* entry = table.find(key.name)) {
      key.read(*entry);
    } else if (key.presence == Presence::required) {
      table.fail(fmt::format("`{}` is missing", key.name));
    }
  }
}

std::string_view form_of(const Setting& table, const Names& marks, const Names& companions) {
  Names present;
  for (const std::string_view mark : marks)
    if (table.find(mark) != nullptr) present.push_back(mark);
  if (present.size() > 1)
    table.find(present[1])->fail(fmt::format("cannot stand beside `{}`: keep one of the two", present[0]));
  if (present.empty()) {
    refuse_unknown_keys(table, joined(marks, companions));
    table.fail(fmt::format("needs one of the keys {}", fmt::join(marks, ", ")));
  }
  return present.front();
}

std::size_t choice_index(const Setting& setting, const Names& words) {
  const std::string typed = setting.text(fmt::format("\"{}\"", fmt::join(words, "\" or \"")));
  const std::string& word = setting.keyword();
  if (!contains(words, word))
    setting.fail(fmt::format("unknown value {}; {}", excerpt(typed), suggestion(word, words)));
  return static_cast<std::size_t>(std::find(words.begin(), words.end(), word) - words.begin());
}

}  // namespace ketsweep::detail
