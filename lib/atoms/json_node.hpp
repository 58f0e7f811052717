#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "core/failure.hpp"

namespace ketsweep::detail {

using SequenceJson = nlohmann::ordered_json;

/// Refuses text that is no JSON, with the line.
SequenceJson parse_sequence(const std::string& text);

/// A value of a JSON document that knows its place, such as operations[2].amplitude. Its accessors refuse another type.
class JsonNode {
 public:
  explicit JsonNode(const SequenceJson& value, std::string place = {}) : value_(&value), place_(std::move(place)) {}

  /// Nothing if the key is absent or null.
  [[nodiscard]] std::optional<JsonNode> find(const std::string& key) const;
  JsonNode operator[](const std::string& key) const;
  [[nodiscard]] std::vector<JsonNode> items() const;
  /// Finite. It may stand in quotes, as Braket's decimals do.
  [[nodiscard]] double number() const;
  [[nodiscard]] double number_or(const std::string& key, double absent) const;
  [[nodiscard]] std::vector<double> numbers() const;
  [[nodiscard]] bool flag_or(const std::string& key, bool absent) const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] const SequenceJson& value() const { return *value_; }

  [[noreturn]] void fail(const std::string& message) const {
    refuse("{}{}{}", place_, place_.empty() ? "" : ": ", message);
  }

 private:
  [[noreturn]] void must_be(const char* expected) const;

  const SequenceJson* value_;
  std::string place_;
};

}  // namespace ketsweep::detail
