#include "atoms/json_node.hpp"

#include <cmath>

#include "formats/spelling.hpp"

namespace ketsweep::detail {

SequenceJson parse_sequence(const std::string& text) {
  constexpr int deepest = 64;
  const auto limit_depth = [&](int depth, SequenceJson::parse_event_t /*event*/, SequenceJson& /*value*/) {
    if (depth > deepest) refuse("is nested too deeply: the limit is {} levels", deepest);
    return true;
  };
  try {
    return SequenceJson::parse(text, limit_depth);
  } catch (const SequenceJson::exception& error) {
    const std::string_view message = error.what();
    const std::string_view cause = message.substr(message.find(' ') + 1);
    refuse("is not JSON: {}", cause.substr(0, cause.find("; last read")));
  }
}

void JsonNode::must_be(const char* expected) const {
  if (value_->is_object() && (value_->contains("variable") || value_->contains("expression")))
    fail("depends on a variable that has no value; write the sequence that build() returns");
  fail(fmt::format("is {}, but must be {}",
                   value_->is_structured() ? fmt::format("an {}", value_->type_name())
                                           : excerpt(value_->is_string() ? value_->get<std::string>() : value_->dump()),
                   expected));
}

std::optional<JsonNode> JsonNode::find(const std::string& key) const {
  if (!value_->is_object()) must_be("an object");
  const auto found = value_->find(key);
  if (found == value_->end() || found->is_null()) return std::nullopt;
  return JsonNode(*found, place_.empty() ? key : place_ + '.' + key);
}

JsonNode JsonNode::operator[](const std::string& key) const {
  const std::optional<JsonNode> found = find(key);
  if (!found) fail(fmt::format("{} is missing", excerpt(key)));
  return *found;
}

std::vector<JsonNode> JsonNode::items() const {
  if (!value_->is_array()) must_be("a list");
  std::vector<JsonNode> all;
  all.reserve(value_->size());
  for (const SequenceJson& item : *value_) all.emplace_back(item, fmt::format("{}[{}]", place_, all.size()));
  return all;
}

double JsonNode::number() const {
  const std::optional<double> found = value_->is_number()   ? std::optional(value_->get<double>())
                                      : value_->is_string() ? parse_real(value_->get_ref<const std::string&>())
                                                            : std::nullopt;
  if (!found || !(std::abs(*found) < 1e100)) must_be("a finite number");
  return *found;
}

double JsonNode::number_or(const std::string& key, double absent) const {
  const std::optional<JsonNode> found = find(key);
  return found ? found->number() : absent;
}

std::vector<double> JsonNode::numbers() const {
  std::vector<double> all;
  for (const JsonNode& item : items()) all.push_back(item.number());
  return all;
}

bool JsonNode::flag_or(const std::string& key, bool absent) const {
  const std::optional<JsonNode> found = find(key);
  if (found && !found->value_->is_boolean()) found->must_be("true or false");
  return found ? found->value_->get<bool>() : absent;
}

std::string JsonNode::text() const {
  if (!value_->is_string()) must_be("text");
  return value_->get<std::string>();
}

}  // namespace ketsweep::detail
